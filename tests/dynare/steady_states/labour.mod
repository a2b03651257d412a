// The steady-state file calibrates `weight` and solves for hours, with a branch and a check.
var c k h y z; varexo e; parameters alpha beta delta sigma frisch weight ratio;
alpha = 0.33; beta = 0.99; sigma = 2; frisch = 0.8; ratio = 9;
model;
  c^(-sigma) = beta*c(+1)^(-sigma)*(alpha*y(+1)/k + 1 - delta);
  weight*(1 - h)^(-1/frisch) = c^(-sigma)*(1 - alpha)*y/h;
  y = exp(z)*k(-1)^alpha*h^(1 - alpha);
  c + k = y + (1 - delta)*k(-1);
  z = 0.9*z(-1) + e;
end;
shocks; var e; stderr 0.01; end;
steady;
stoch_simul(order=1, irf=13, nograph);
