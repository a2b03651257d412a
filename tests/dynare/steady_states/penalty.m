function cost = penalty(gap, slope)
if gap > 0
    cost = slope*gap^1.5;
else
    cost = 0;
end
