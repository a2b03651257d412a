// Growth with two kinds of adjustment cost, after Kim (2003). Only (phi + theta)/(1 + theta) matters.
// There is one shock for two series, so the model has moments but no likelihood.
var c i k a shadow;
varexo e;
parameters alpha beta delta theta phi rho;
alpha = 0.6; beta = 0.99; delta = 0.0125; theta = 1.5; phi = 2; rho = 0.5;

model;
  # s = beta*delta*alpha/(1 - beta + delta*beta);
  # y = ((1 - s)*(c/(1 - s))^(1 + theta) + s*(i/s)^(1 + theta))^(1/(1 + theta));
  # price = (i/s)^theta/(c/(1 - s))^theta;
  # next_y = a(+1)*k^alpha;
  y = a*k(-1)^alpha;
  k = (delta*(i/delta)^(1 - phi) + (1 - delta)*k(-1)^(1 - phi))^(1/(1 - phi));
  shadow = price/c*(i/(delta*k))^phi;
  shadow = beta*(alpha*next_y/k*(next_y*(1 - s)/c(+1))^theta/c(+1) + shadow(+1)*(1 - delta)*(k(+1)/k)^phi);
  log(a) = rho*log(a(-1)) + e;
end;

steady_state_model;
  share = beta*delta*alpha/(1 - beta + delta*beta);
  a = 1;
  k = (share/delta)^(1/(1 - alpha));
  i = delta*k;
  c = k^alpha - i;
  shadow = 1/c;
end;

shocks;
  var e; stderr 0.01;
end;

varobs c i;

estimated_params;
  alpha, beta_pdf, 0.6, 0.1;
  beta, beta_pdf, 0.99, 0.002;
  delta, beta_pdf, 0.0125, 0.002;
  theta, gamma_pdf, 1.5, 0.3;
  phi, gamma_pdf, 2, 0.2;
  rho, beta_pdf, 0.5, 0.2;
  stderr e, inv_gamma_pdf, 0.01, 1;
end;
