# Model: two-sector endogenous growth through human capital
name: Two-sector endogenous growth with a human-capital externality

# y, c, i and k are divided by human capital X. Time goes to work (u) or to education (e).
# g is X's gross growth, q its price in goods, and a and b the two sectors' productivities.
variables: [y, c, i, u, e, k, g, q, a, b]
logs: all
shocks: {tfp: sigma_a, learning: sigma_b}

parameters:        # the paper's posterior means
  alpha: 0.41775   # capital's share
  A: 0.24634       # mean productivity in goods
  B: 0.03092       # and in education
  beta: 0.97028    # discount factor
  delta_k: 0.01179 # depreciation of physical capital
  delta_h: 0.00449 # and of human capital
  n: 1.00121       # gross population growth
  sigma: 1.9915    # relative risk aversion
  theta: 0.51216   # 1 - theta is the externality in education
  rho_a: 0.99425
  rho_b: 0.99898
  sigma_a: 0.005
  sigma_b: 0.01
  H0: 10000.0      # human capital in the period before the sample
  ubar: 235.0      # the time endowment, in the data's units of hours

equations:
  resources: y = c + i
  capital: n * g * k = (1 - delta_k) * k(-1) + i
  production: y = a * k(-1)^alpha * u^(1 - alpha)
  time: u + e = 1
  schooling: n * g = 1 - delta_h + b * e^theta
  euler_capital: 1 = beta * (g * c(+1) / c)^(-sigma) * (alpha * y(+1) / k + 1 - delta_k)
  study: q = (1 - alpha) * y / (b * u * theta * e^(theta - 1))
  euler_skill: >-
    q = beta * (g * c(+1) / c)^(-sigma)
    * ((1 - alpha) * y(+1) + q(+1) * (1 - delta_h + b(+1) * theta * e(+1)^theta))
  goods_productivity: log(a) = (1 - rho_a) * log(A) + rho_a * log(a(-1)) + tfp
  skill_productivity: log(b) = (1 - rho_b) * log(B) + rho_b * log(b(-1)) + learning

# e has no closed form, so it is solved for from this guess. The closed forms below use it.
guess: {e: 0.1}
steady_state:
  a: A
  b: B
  u: 1 - e
  g: (1 - delta_h + B * e^theta) / n
  k: (alpha * A / (g^sigma / beta - 1 + delta_k))^(1 / (1 - alpha)) * u
  y: A * k^alpha * u^(1 - alpha)
  i: (n * g - 1 + delta_k) * k
  c: y - i
  q: (1 - alpha) * y / (B * u * theta * e^(theta - 1))

trends:
  X: {growth: g(-1), initial: H0}
