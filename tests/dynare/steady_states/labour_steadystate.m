function [ys, params, check] = labour_steadystate(ys, exo, M_, options_)
params = M_.params;
check = 0;
for i = 1:M_.param_nbr
    eval([M_.param_names{i} ' = params(i);']);
end
delta = alpha/ratio - (1/beta - 1);
if delta <= 0
    check = 1;
    return
end
if sigma > 1.5
    weight = 2;
else
    weight = 1 + sqrt(1.5 - sigma);
end
output = ratio^(alpha/(1 - alpha));
spending = output*(1 - delta*ratio);
gap = @(h) weight*(1 - h)^(-1/frisch) - (spending*h)^(-sigma)*(1 - alpha)*output;
[h, ~, flag] = fzero(gap, [0.01 0.99], optimset('TolX', 1e-14));
if flag < 1
    check = 1;
    return
end
y = output*h; k = ratio*y; c = spending*h; z = 0;
for i = 1:M_.param_nbr
    params(i) = eval(M_.param_names{i});
end
for i = 1:M_.orig_endo_nbr
    ys(i) = eval(M_.endo_names{i});
end
