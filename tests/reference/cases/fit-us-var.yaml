model: ../models/hansen.yaml
data:
  file: ../../../data/us_quarterly.csv
  sample: [1948Q1, 2002Q2]
  series:
    Y: 250000 * (PCECC96 + GPDIC1) / CNP16OV
    C: 250000 * PCECC96 / CNP16OV
    H: 430000 * HOANBS / CNP16OV
observables:
  output: log(Y) = log(y * X)
  consumption: log(C) = log(c * X)
  hours: log(H) = log(h)
implied:
  investment: log(exp(output) - exp(consumption))
errors:
  kind: var
  priors:
    ar: normal(0, 1)
    sd: halfnormal(0.02)
    correlation: lkj(1)
priors:
  gamma: uniform(0, 0.1)
  theta: uniform(0, 1)
  eta: uniform(1, 1.05)
  A: uniform(0, 10)
  rho: uniform(0, 1)
  sigma: uniform(0, 0.1)
