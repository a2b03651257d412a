// Maximum likelihood on logged, demeaned data about a trend.
var a b;
varexo e_a e_b;
parameters rho link drift;
rho = 0.8; link = 0.5; drift = 0.004;

model;
  log(a) = rho*log(a(-1)) + e_a;
  b = a^link * b(-1)^0.3 * exp(e_b);
end;

initval; a = 1; b = 1; end;
shocks; var e_a; stderr 0.02; var e_b; stderr 0.01; end;

varobs a b;
observation_trends; a (drift); end;
estimated_params;
  rho, 0.5, 0, 0.99;
  drift, 0;
  stderr e_a, 0.01, 0, 1;
end;

estimation(datafile='keynes_data.m', loglinear, prefilter=1, first_obs=3, presample=2);
