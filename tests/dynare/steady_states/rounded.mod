// The closed form is right to six digits only.
var x; varexo e;
model; x^2 = 1 + 0.5*x(-1)^2 + e; end;
steady_state_model; x = 1.414214; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=1, irf=13, nograph);
