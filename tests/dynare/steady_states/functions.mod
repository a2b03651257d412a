// MATLAB functions in the model, and in the closed forms with two outputs.
var x y; varexo e; parameters a b level;
a = 3; b = 0.4;
external_function(name=penalty, nargs=2);
model;
  x^2 + y = level + 0.5*(x(-1) - steady_state(x)) + e;
  y = penalty(x(+1) - b, b) + b*x;
end;
steady_state_model;
  half = a/2;
  [x, y] = resting_point(2*half, b);
  level = x^2 + y;
end;
shocks; var e; stderr 0.01; end;
stoch_simul(order=1, irf=13, nograph);
