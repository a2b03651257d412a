// A linear New Keynesian model, observed with trends and correlated measurement errors.
var gap infl rate demand cost output_obs infl_obs rate_obs;
varexo e_d e_c e_r;
parameters kappa phi inertia rho_d rho_c drift pi_bar slope offset;
kappa = 0.15; phi = 1.6; inertia = 0.7; rho_d = 0.8; rho_c = 0.4;
drift = 0.45; pi_bar = 0.8; slope = 1.3; offset = 0.2;

model(linear);
  # beta = 1/(1 + drift/100);
  gap = gap(+1) - (rate - infl(+1))/slope + demand;
  infl = beta*infl(+1) + kappa*gap + cost;
  rate = inertia*rate(-1) + (1-inertia)*phi*infl + e_r;
  demand = rho_d*demand(-1) + e_d;
  cost = rho_c*cost(-1) + e_c;
  output_obs = gap + offset;
  infl_obs = infl + pi_bar;
  rate_obs = rate + pi_bar + drift;
end;

varobs output_obs infl_obs rate_obs;
observation_trends;
  output_obs (drift);
  rate_obs (-drift/100);
end;

shocks;
  var e_d; stderr 0.3;
  var e_c; stderr 0.2;
  var e_r; stderr 0.15;
  corr e_d, e_c = 0.1;
  var output_obs; stderr 0.4;
  var infl_obs = 0.04;
  var output_obs, infl_obs = 0.02;
end;

estimated_params;
  kappa, gamma_pdf, 0.2, 0.1;
  phi, 1.5, 0.5, 20, gamma_pdf, 1.5, 0.2, 1;
  inertia, beta_pdf, 0.6, 0.15, , , 0.3;
  rho_d, uniform_pdf, , , 0, 1;
  rho_c, uniform_pdf, 0.5, 0.2;
  drift, normal_pdf, 0.4, 0.1;
  pi_bar, weibull_pdf, 0.7, 0.3;
  slope, inv_gamma2_pdf, 1, 0.5, 0.2;
  stderr e_d, inv_gamma_pdf, 0.25, inf;
  stderr e_c, inv_gamma1_pdf, 0.2, 0.1;
  corr e_c, e_d, -0.2, , , beta_pdf, 0, 0.3, -1, 1;
  stderr output_obs, inv_gamma_pdf, 0.3, 2;
end;

estimation(datafile=keynes_data, first_obs=5, nobs=30, presample=4, mh_replic=0);
