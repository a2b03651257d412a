# Model: sticky prices, capital and constant money growth
#
# A reconstruction. Fève and Guay give the real side, the markup and the adjustment cost, but no
# monetary side. Here money grows at a constant rate and has constant velocity, so that demand
# rises only as fast as prices fall.
name: Sticky prices, reconstructed after Fève and Guay (2010)

# y, c, i and k are divided by technology, Z. Hours are a share of the time endowment.
# mc is real marginal cost, and pi is gross inflation relative to its steady state.
variables: [y, c, i, h, k, z, chi, mc, pi]
logs: all
shocks: {technology: sigma_z, preference: sigma_chi}

parameters:        # the paper's Table 1
  beta: 0.9926     # discount factor
  alpha: 0.33      # capital's share
  delta: 0.025     # depreciation
  psi: 3.6         # weight of leisure in log(C) + psi * chi * log(1 - H)
  gamma_z: 0.0036  # mean growth of technology
  sigma_z: 0.01
  rho_chi: 0.95
  sigma_chi: 0.01
  markup: 1.2
  phi: 20          # changing prices costs phi / 2 * (pi - 1)^2 of output

definitions:
  theta: markup / (markup - 1)  # the elasticity of demand
  capital_output: alpha / markup / (exp(gamma_z) / beta - 1 + delta)
  investment_share: capital_output * (exp(gamma_z) - 1 + delta)

equations:
  production: y = (k(-1) / z)^alpha * h^(1 - alpha)
  resources: y * (1 - phi / 2 * (pi - 1)^2) = c + i
  capital: k = (1 - delta) * k(-1) / z + i
  labour: psi * chi * c / (1 - h) = (1 - alpha) * mc * y / h
  euler: 1 / c = beta / c(+1) * (alpha * mc(+1) * y(+1) / k + (1 - delta) / z(+1))
  pricing: >
    phi * (pi - 1) * pi = 1 - theta + theta * mc
    + beta * phi * c / c(+1) * y(+1) / y * (pi(+1) - 1) * pi(+1)
  money: pi * z * y / y(-1) = exp(gamma_z)
  growth: log(z) = gamma_z + technology
  taste: log(chi) = rho_chi * log(chi(-1)) + preference

steady_state:
  z: exp(gamma_z)
  chi: 1
  pi: 1
  mc: 1 / markup
  h: (1 - alpha) / (1 - alpha + psi * markup * (1 - investment_share))
  y: capital_output^(alpha / (1 - alpha)) * h
  k: capital_output * y * z
  i: investment_share * y
  c: y - i

trends:
  Z: {growth: z}   # a random walk in logs
