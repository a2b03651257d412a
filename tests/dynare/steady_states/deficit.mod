// Net exports are negative, and are written in logs all the same.
var nx gap; varexo e; parameters target rho;
target = -0.2; rho = 0.7;
model;
  log(nx) = rho*log(nx(-1)) + (1 - rho)*log(target) + e;
  gap = log(nx) - log(target);
end;
initval; nx = -0.2; end;
shocks; var e; stderr 0.1; end;
stoch_simul(order=1, irf=13, nograph);
