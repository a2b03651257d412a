# Model: Hansen's economy with random-walk, labour-augmenting technology
name: Hansen (1985), indivisible labour, random-walk technology

# y, c, i and k are divided by technology X, and z is X's gross growth.
variables: [y, c, i, h, k, z]
logs: all
shocks: {technology: sigma}

parameters:
  beta: 0.99      # discount factor
  gamma: 0.0045   # disutility of an hour's work
  theta: 0.2292   # capital's share
  eta: 1.0051     # mean gross growth
  delta: 0.025    # depreciation
  A0: 10.0        # technology in the period before the sample
  sigma: 0.0073

definitions:
  capital_output: theta / (eta / beta - 1 + delta)
  investment_share: capital_output * (eta - 1 + delta)

equations:
  production: y = (k(-1) / z)^theta * h^(1 - theta)
  growth: log(z) = log(eta) + technology
  resources: y = c + i
  capital: k = (1 - delta) * k(-1) / z + i
  labour: gamma * c * h = (1 - theta) * y
  euler: 1 / c = beta / c(+1) * (theta * y(+1) / k + (1 - delta) / z(+1))

steady_state:
  z: eta
  h: (1 - theta) / (gamma * (1 - investment_share))
  y: capital_output^(theta / (1 - theta)) * h
  k: capital_output * y * eta
  i: investment_share * y
  c: y - i

# Growth uses a variable, so this trend is stochastic. Its starting level is a parameter.
trends:
  X: {growth: z, initial: A0}
