# Hansen's model with VAR(1) errors: Ireland's hybrid. Start here
#
#     observed = model + u,    u(t) = ar1 u(t-1) + v(t),    v ~ N(0, covariance)

model: models/hansen.yaml  # paths are relative to this file; a bundled name works too

parameters:                # these override the model's values
  A: 6.75
  gamma: 0.00476
  eta: 1.0056

data:
  file: ../data/us_quarterly.csv
  sample: [1948Q1, 2002Q2]
  series:                  # expressions in the file's columns
    Y: 250000 * (PCECC96 + GPDIC1) / CNP16OV  # consumption plus investment, dollars a head a quarter
    C: 250000 * PCECC96 / CNP16OV
    H: 430000 * HOANBS / CNP16OV              # an index, scaled to about hours a head a quarter

observables:               # data on the left, model on the right
  output: log(Y) = log(y * X)
  consumption: log(C) = log(c * X)
  hours: log(H) = log(h)

implied:                   # reported, but not used in estimation
  investment: log(exp(output) - exp(consumption))

errors:
  kind: var                # none, white, ar, var or varma
  priors:                  # each applies to every entry; name one, as in sd[hours], to override it
    ar: normal(0, 1)
    sd: halfnormal(0.02)
    correlation: lkj(1)    # uniform over correlation matrices

# What has a prior is estimated. beta and delta have none, so they stay at 0.99 and 0.025.
# These are proper versions of Malley and Woitek's (2009) Table 1. For --method ml they are bounds.
priors:
  gamma: uniform(0, 0.1)
  theta: uniform(0, 1)
  eta: uniform(1, 1.05)
  A: uniform(0, 10)
  rho: uniform(0, 1)
  sigma: uniform(0, 0.1)
