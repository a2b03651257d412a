// Regions that spill over into each other, written with the macro processor.
@#define regions = ["north", "south", "east"]
@#define memory = 3
@#ifndef habit
  @#define habit = true
@#endif
@#define weight(i) = 1/(10*i)

@#for r in regions
var x_@{r} q_@{r};
varexo u_@{r};
@#endfor
parameters rho beta;
rho = 0.5;
beta = 0.9;

model;
@#for i in 1:length(regions)
  @#define r = regions[i]
  @#include "region.inc"
@#endfor
end;

initval;
@#for r in regions
  x_@{r} = 1;
  q_@{r} = x_@{r}/(1 - beta);
@#endfor
end;

shocks;
@#for (r, size) in [("north", 1), ("south", 2), ("east", 3)]
  var u_@{r}; stderr @{size/100};
@#endfor
  corr u_east, u_north = 0.3;
end;
shocks;
  var u_east; stderr 0.025;  // the covariance stays as it was
end;

steady;
stoch_simul(order=1, irf=12, nograph, loglinear);
