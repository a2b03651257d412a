// A small New Keynesian model after An and Schorfheide (2007). The elasticity and the cost of
// changing prices enter only through the slope, and the rule's four parameters give only three facts.
var y infl rate g z growth_obs infl_obs rate_obs;
varexo e_z e_g e_r;
parameters tau nu cost psi1 psi2 rho_r rho_g rho_z real_rate target trend;
tau = 2; nu = 0.1; cost = 53.68; psi1 = 1.5; psi2 = 0.125; rho_r = 0.75; rho_g = 0.95; rho_z = 0.9;
real_rate = 1; target = 3.2; trend = 0.55;

model;
  # beta = 1/(1 + real_rate/400);
  # slope = tau*(1 - nu)/(nu*cost*(1 + target/400)^2);
  y = y(+1) + g - g(+1) - (rate - infl(+1) - z(+1))/tau;
  infl = beta*infl(+1) + slope*(y - g);
  rate = rho_r*rate(-1) + (1 - rho_r)*(psi1*infl + psi2*(y - g)) + e_r;
  g = rho_g*g(-1) + e_g;
  z = rho_z*z(-1) + e_z;
  growth_obs = trend + y - y(-1) + z;
  infl_obs = target + 4*infl;
  rate_obs = target + real_rate + 4*trend + 4*rate;
end;

steady_state_model;
  y = 0; infl = 0; rate = 0; g = 0; z = 0;
  growth_obs = trend; infl_obs = target; rate_obs = target + real_rate + 4*trend;
end;

shocks;
  var e_z; stderr 0.3;
  var e_g; stderr 0.6;
  var e_r; stderr 0.2;
end;

varobs growth_obs infl_obs rate_obs;

estimated_params;
  tau, gamma_pdf, 2, 0.5;
  nu, beta_pdf, 0.1, 0.05;
  cost, gamma_pdf, 50, 20;
  psi1, gamma_pdf, 1.5, 0.25;
  psi2, gamma_pdf, 0.5, 0.25;
  rho_r, beta_pdf, 0.5, 0.2;
  rho_g, beta_pdf, 0.8, 0.1;
  rho_z, beta_pdf, 0.66, 0.15;
  real_rate, gamma_pdf, 0.8, 0.5;
  target, gamma_pdf, 4, 2;
  trend, normal_pdf, 0.4, 0.2;
  stderr e_z, inv_gamma_pdf, 0.5, 4;
  stderr e_g, inv_gamma_pdf, 1, 4;
  stderr e_r, inv_gamma_pdf, 0.4, 4;
end;
