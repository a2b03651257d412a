// A New Keynesian model with a price level.
var gap infl rate dem price;
varexo ed es;
model(linear);
gap = gap(+1) - 0.8*(rate - infl(+1)) + dem;
infl = 0.985*infl(+1) + 0.17*gap + es;
rate = 0.55*rate(-1) + 0.765*infl;
dem = 0.65*dem(-1) + ed;
price = price(-1) + infl;
end;
shocks;
var ed; stderr 0.6;
var es; stderr 0.25;
corr ed, es = 0.3;
end;
stoch_simul(order=1, irf=0, hp_filter=1600);
