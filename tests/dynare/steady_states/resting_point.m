function [x, y] = resting_point(total, b)
equations = @(v) [v(1)^2 + v(2) - total; v(2) - penalty(v(1) - b, b) - b*v(1)];
v = fsolve(equations, [1; 1], optimset('TolFun', 1e-14, 'TolX', 1e-14));
x = v(1);
y = v(2);
