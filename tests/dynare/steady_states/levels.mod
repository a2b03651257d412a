// A linear model with constants and a unit root, whose `initval` is no steady state.
var p w real; varexo e;
model(linear);
  p = p(-1) + 0.1*(real - 2) + e;
  real = 0.5*real(-1) + 1 - e;
  w = p + real;
end;
initval; p = 1; w = 7; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=1, irf=13, nograph);
