model: ../models/human-capital.yaml
parameters:
  H0: 10000.0
  theta: 0.51216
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
  hours: log(H) = log(ubar * u)
implied:
  investment: log(exp(output) - exp(consumption))
errors:
  kind: varma
  values:
    ar1:
    - [1.07, 0.05, -0.11]
    - [0.08, 0.97, -0.065]
    - [0.55, 0.045, 0.62]
    ma1:
    - [0.11, 0.32, 0.37]
    - [-0.11, -0.09, 0.04]
    - [0.14, 0.2, 0.32]
    covariance:
    - [5.1e-05, 3.0e-05, 1.4e-05]
    - [3.0e-05, 4.9e-05, 1.5e-05]
    - [1.4e-05, 1.5e-05, 1.4e-05]
