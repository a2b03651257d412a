# Model: RBC with permanent technology and labour-supply shocks
name: Fève and Guay (2010), two shocks

# y, c, i and k are divided by technology, Z. Hours are a share of the time endowment.
variables: [y, c, i, h, k, z, chi, cy]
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

definitions:
  capital_output: alpha / (exp(gamma_z) / beta - 1 + delta)
  investment_share: capital_output * (exp(gamma_z) - 1 + delta)

equations:
  production: y = (k(-1) / z)^alpha * h^(1 - alpha)
  resources: y = c + i
  capital: k = (1 - delta) * k(-1) / z + i
  labour: psi * chi * c / (1 - h) = (1 - alpha) * y / h
  euler: 1 / c = beta / c(+1) * (alpha * y(+1) / k + (1 - delta) / z(+1))
  growth: log(z) = gamma_z + technology
  taste: log(chi) = rho_chi * log(chi(-1)) + preference
  share: cy = c / y

steady_state:
  z: exp(gamma_z)
  chi: 1
  h: (1 - alpha) / (1 - alpha + psi * (1 - investment_share))
  y: capital_output^(alpha / (1 - alpha)) * h
  k: capital_output * y * z
  i: investment_share * y
  c: y - i
  cy: c / y

trends:
  Z: {growth: z}   # a random walk in logs
