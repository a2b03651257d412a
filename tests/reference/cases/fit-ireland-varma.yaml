model: ../models/hansen.yaml
data:
  file: ych.dat  # not shipped: the tests pass it with --data
  columns: [Y, C, H]
  start: 1948Q1
observables:
  output: log(Y) = log(y * X)
  consumption: log(C) = log(c * X)
  hours: log(H) = log(h)
implied:
  investment: log(exp(output) - exp(consumption))
errors:
  kind: varma
  priors:
    ar: normal(0, 1)
    ma: normal(0, 0.5)
    sd: halfnormal(0.02)
    correlation: lkj(1)
priors:
  gamma: uniform(0, 0.1)
  theta: uniform(0, 1)
  eta: uniform(1, 1.05)
  A: uniform(0, 10)
  rho: uniform(0, 1)
  sigma: uniform(0, 0.1)
