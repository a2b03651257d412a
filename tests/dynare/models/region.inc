log(x_@{r}) = 0.1*@{i} + rho*log(x_@{r}(-1)) + u_@{r}
@#for other in regions when other != r
  @#for lag in 1:memory
    + @{weight(lag) / 2} * log(x_@{other}(-@{lag}))
  @#endfor
@#endfor
;
@#if habit && r in regions[1:2]
q_@{r} = x_@{r}/x_@{r}(-1)^0.2 + beta*q_@{r}(+1);
@#elseif !habit
@#error "not reached"
@#else
q_@{r} = cbrt(x_@{r}) + asin(x_@{r}/10) + beta*q_@{r}(+2);
@#endif
