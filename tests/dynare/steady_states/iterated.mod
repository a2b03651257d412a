// The steady-state file iterates until it converges, and sets a parameter.
var x; varexo e; parameters a rho scale;
a = 0.8; rho = 0.5;
model; x = (1 - rho)*cos(a*x) + rho*x(-1) + scale*e; end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=13, nograph);
