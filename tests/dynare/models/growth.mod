/* A growth model with beginning-of-period capital, a labour weight that the steady state
   calibrates, a government rule about the steady state, and correlated shocks. */
var y $y$ (long_name='output; per head'), c, k, n, z, g, forecast_y;
varexo e_z e_g scale;
predetermined_variables k;
parameters alpha beta delta chi rho_z rho_g sig_z share hours;

annual_rate = 4;  % a MATLAB helper
alpha = 1/3;
beta = (1 + annual_rate/100)^(-1/4);
delta = 2.5d-2;
rho_z = .95; rho_g = 0.8;
sig_z = 0.007;
share = 0.2;
hours = 0.3;

model;
  # keep = 1 - delta;
  # mpk = alpha*y(+1)/k(+1);
  [name='Euler equation']
  1/c = beta/c(+1)
        * (mpk + keep);
  [name='labour', source='households']
  chi*c/(1-n) = (1-alpha)*y/n;
  y = scale*EXP(z)*k^alpha*n^(1-alpha);
  k(+1) = keep*k + y - c - g;
  z = rho_z*z(-1) + e_z + 0.3*e_z(-2);
  ln(g) = (1-rho_g)*log(share*STEADY_STATE(y)) + rho_g*log(g(-1)) + e_g;
  forecast_y - EXPECTATION(-1)(y(+1) * normcdf(z, 0.1, 2));
end;

initval;
  scale = 1.5;
end;

steady_state_model;
  n = hours;
  z = 0;
  k = (alpha*scale/(1/beta - 1 + delta))^(1/(1-alpha));
  k = k*n;
  y = scale*k^alpha*n^(1-alpha);
  g = share*y;
  c = y - delta*k - g;
  unused = c/y;
  chi = (1-alpha)*y/n*(1-n)/c;
  forecast_y = y*normcdf(0, 0.1, 2);
end;

shocks;
  var e_z; stderr sig_z;
  var e_g = 0.02^2;
  var e_z, e_g = -0.4*sig_z*0.02;
  var scale; stderr 0.001;
end;

steady;
stoch_simul(order=1, irf=12, nograph);
