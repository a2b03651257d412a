# Model: the economy of `realize`, with autoregressive shocks added
#
# `realize` assumes no law of motion for the shocks. This file does, so that it can be solved and
# simulated. Steady-state output is 1, as it is there.
name: Smith and Zin (1997), with autoregressive shocks

variables: [y, c, n, k, z, g]
logs: all
shocks: {technology: sigma_z, spending: sigma_g}

parameters:
  alpha: 0.33             # capital's share
  beta: 0.99              # discount factor
  delta: 0.021            # depreciation
  growth: 1.00264         # gross trend growth
  divisible: 1            # 1 for utility in log(1 - n); 0 for indivisible labour, linear in n
  theta: 3.0              # the weight on leisure: the paper has 3.9 with indivisible labour
  mu: 0                   # utility is log(c + mu g)
  government_share: 0.2
  rho_z: 0.95
  rho_z2: 0               # on technology's second lag
  rho_g: 0.95
  sigma_z: 0.007
  sigma_g: 0.01

definitions:
  capital: alpha / (growth / beta - 1 + delta)
  consumption: 1 - (growth - 1 + delta) * capital - government_share
  hours: (1 - alpha) / (theta * (consumption + mu * government_share) + divisible * (1 - alpha))

equations:
  production: y = z * (k(-1) / capital)^alpha * (n / hours)^(1 - alpha)
  resources: growth * k = (1 - delta) * k(-1) + y - c - g
  labour: theta * (c + mu * g) / (1 - divisible * n) = (1 - alpha) * y / n
  euler: growth / (c + mu * g) = beta / (c(+1) + mu * g(+1)) * (alpha * y(+1) / k + 1 - delta)
  productivity: log(z) = rho_z * log(z(-1)) + rho_z2 * log(z(-2)) + technology
  government: log(g / government_share) = rho_g * log(g(-1) / government_share) + spending

steady_state: {y: 1, c: consumption, n: hours, k: capital, z: 1, g: government_share}
