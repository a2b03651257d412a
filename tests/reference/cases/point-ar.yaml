model: ../models/hansen.yaml
parameters:
  A: 6.75
  gamma: 0.00476
  eta: 1.0056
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
  kind: ar
  values:
    ar1:
    - [0.2, 0.0, 0.0]
    - [0.0, 0.98, 0.0]
    - [0.0, 0.0, 0.99]
    covariance:
    - [1.0e-06, 0.0, 0.0]
    - [0.0, 3.6e-05, 0.0]
    - [0.0, 0.0, 5.6e-05]
