function [ys, params, check] = iterated_steadystate(ys, exo, M_, options_)
params = M_.params;
check = 0;
ys = 1;
while abs(ys - cos(params(1)*ys)) > 1e-14
    ys = cos(params(1)*ys);
end
params(3) = 2*ys;
