// Debt has a unit root, and a static equation gives its level. Comparisons choose a tax rate.
var b c y tax rich; varexo e; parameters r share;
r = 0.04; share = 0.6;
model;
  y = 2^0.2*y(-1)^0.8*exp(e);
  rich = y >= 1.5;
  tax = (y > 1 + 0.5)*0.3*y + (y <= 1.5)*0.1*y + (r == 0.04)*0.01 + (r != 0.04);
  b = (1 + r)*b(-1) + c + tax - y;
  [dynamic] 1/c = 1/c(+1);
  [static] b = share*y;
end;
initval; y = 1.9; c = 1; rich = 1; end;
shocks; var e; stderr 0.01; end;
steady(tolf=1e-12);
stoch_simul(order=1, irf=13, nograph);
