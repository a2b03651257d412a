// The reference case `point-var` for Dynare: Hansen's model with VAR(1) errors. All is in logs.
var y c i h k a u1 u2 u3 output consumption hours;
varexo technology v1 v2 v3;
parameters gamma theta eta A rho d11 d12 d13 d21 d22 d23 d31 d32 d33;
gamma = 0.00476; theta = 0.2292; eta = 1.0056; A = 6.75; rho = 0.9987;
d11 = 1.3655; d12 = 0.3898; d13 = -0.493;
d21 = 0.138;  d22 = 0.969;  d23 = -0.1046;
d31 = 0.7153; d32 = 0.4605; d33 = 0.2219;

model;
  y = a + theta*k(-1) + (1 - theta)*h;
  a = (1 - rho)*log(A) + rho*a(-1) + technology;
  1 = exp(c - y) + exp(i - y);
  eta = 0.975*exp(k(-1) - k) + exp(i - k);
  log(gamma) + c + h = log(1 - theta) + y;
  eta = 0.99*exp(c - c(+1))*(theta*exp(y(+1) - k) + 0.975);
  @#for n in 1:3
    u@{n} = d@{n}1*u1(-1) + d@{n}2*u2(-1) + d@{n}3*u3(-1) + v@{n};
  @#endfor
  output = y + u1;
  consumption = c + u2;
  hours = h + u3;
end;

steady_state_model;
  KY = theta/(eta/0.99 - 0.975);
  IY = KY*(eta - 0.975);
  a = log(A);
  h = log((1 - theta)/(gamma*(1 - IY)));
  y = (a + theta*log(KY))/(1 - theta) + h;
  k = y + log(KY); i = y + log(IY); c = y + log(1 - IY);
  u1 = 0; u2 = 0; u3 = 0;
  output = y; consumption = c; hours = h;
end;

shocks;
  var technology; stderr 0.0056;
  var v1; stderr 0.007;
  var v2; stderr 0.007;
  var v3; stderr 0.002;
  corr v1, v2 = 0.6;
  corr v1, v3 = 0.6;
  corr v2, v3 = 0.8;
end;

estimated_params;
  gamma, uniform_pdf, , , 0, 0.1;
  theta, uniform_pdf, , , 0, 1;
  eta, uniform_pdf, , , 1, 1.05;
  A, uniform_pdf, , , 0, 10;
  rho, uniform_pdf, , , 0, 1;
  stderr technology, uniform_pdf, , , 0, 0.1;
  @#for n in 1:3
    @#for m in 1:3
      d@{n}@{m}, normal_pdf, 0, 1;
    @#endfor
    stderr v@{n}, uniform_pdf, , , 0, 0.1;
  @#endfor
  corr v1, v2, uniform_pdf, , , -1, 1;
  corr v1, v3, uniform_pdf, , , -1, 1;
  corr v2, v3, uniform_pdf, , , -1, 1;
end;
estimated_params_init(use_calibration);
end;

varobs output consumption hours;
observation_trends;
  output (log(eta));
  consumption (log(eta));
end;
estimation(datafile=observed_data);
