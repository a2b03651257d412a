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
  kind: var
  values:
    ar1:
    - [1.3655, 0.3898, -0.493]
    - [0.138, 0.969, -0.1046]
    - [0.7153, 0.4605, 0.2219]
    covariance:
    - [4.9e-05, 2.94e-05, 8.4e-06]
    - [2.94e-05, 4.9e-05, 1.12e-05]
    - [8.4e-06, 1.12e-05, 4.0e-06]
