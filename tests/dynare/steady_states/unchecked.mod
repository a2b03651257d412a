// Output drifts, so the closed forms are no steady state.
var y gain; varexo e;
model; y = y(-1) + gain; gain = 0.5*gain(-1) + 0.25 + e; end;
steady_state_model; y = 3; gain = 0.5; end;
shocks; var e; stderr 0.1; end;
steady(nocheck);
stoch_simul(order=1, irf=13, nograph);
