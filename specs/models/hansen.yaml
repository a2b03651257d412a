# Model: Hansen's real business cycle with indivisible labour
name: Hansen (1985), indivisible labour, trend-stationary technology

# Variables are stationary: y, c, i and k are per head and divided by the trend X below.
variables: [y, c, i, h, k, a]
logs: all                    # approximate these in logs; any others are in levels
shocks: {technology: sigma}  # each innovation, with its standard deviation

parameters:
  beta: 0.99      # discount factor
  gamma: 0.0045   # disutility of an hour's work
  theta: 0.2292   # capital's share
  eta: 1.0051     # gross trend growth
  delta: 0.025    # depreciation
  A: 5.1847       # mean productivity
  rho: 0.9987     # its persistence
  sigma: 0.0056

definitions:      # derived parameters, in order
  capital_output: theta / (eta / beta - 1 + delta)
  investment_share: capital_output * (eta - 1 + delta)

# Timing is Dynare's. A stock is dated when it is chosen, so production uses k(-1).
equations:
  production: y = a * k(-1)^theta * h^(1 - theta)
  productivity: log(a) = (1 - rho) * log(A) + rho * log(a(-1)) + technology
  resources: y = c + i
  capital: eta * k = (1 - delta) * k(-1) + i
  labour: gamma * c * h = (1 - theta) * y
  euler: eta / c = beta / c(+1) * (theta * y(+1) / k + 1 - delta)

# Closed forms, in order. They are checked. A variable left out is solved for numerically.
steady_state:
  a: A
  h: (1 - theta) / (gamma * (1 - investment_share))
  y: (A * capital_output^theta)^(1 / (1 - theta)) * h
  k: capital_output * y
  i: investment_share * y
  c: y - i

trends:
  X: {growth: eta}  # X = eta^t, with t = 1 in the sample's first period
