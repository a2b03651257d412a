# Model: RBC in which hours, like technology, have a unit root
name: Fève and Guay (2010), non-stationary hours

# Utility is log(C) - chi * H / B. Hours are divided by B, and y, c, i and k by Z * B.
variables: [y, c, i, h, k, z, b]
logs: all
shocks: {technology: sigma_z, preference: sigma_b}

parameters:      # Appendix B gives no values, so these follow the paper's Table 1
  beta: 0.9926   # discount factor
  alpha: 0.33    # capital's share
  delta: 0.025   # depreciation
  chi: 4.5       # disutility of work, which only scales hours
  sigma_z: 0.01
  sigma_b: 0.01

definitions:
  capital_output: alpha / (1 / beta - 1 + delta)

equations:
  production: y = (k(-1) / (z * b))^alpha * h^(1 - alpha)
  resources: y = c + i
  capital: k = (1 - delta) * k(-1) / (z * b) + i
  labour: chi * c = (1 - alpha) * y / h
  euler: 1 / c = beta / c(+1) * (alpha * y(+1) / k + (1 - delta) / (z(+1) * b(+1)))
  growth: log(z) = technology
  taste: log(b) = preference

steady_state:
  z: 1
  b: 1
  h: (1 - alpha) / (chi * (1 - delta * capital_output))
  y: capital_output^(alpha / (1 - alpha)) * h
  k: capital_output * y
  i: delta * k
  c: y - i

trends:          # two random walks in logs
  Z: {growth: z}
  B: {growth: b}
