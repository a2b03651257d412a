model: ../models/hansen.yaml
parameters:
  gamma: 0.0044837
  theta: 0.2292369
  eta: 1.0050534
  A: 5.184682
  rho: 0.9987353
  sigma: 0.0056334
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
  kind: var
  values:
    ar1:
    - [1.3655847, 0.3896682, -0.4929701]
    - [0.1380345, 0.9690403, -0.1046256]
    - [0.7153941, 0.4604086, 0.2218856]
    covariance:
    - [4.908263481e-05, 2.989137294e-05, 9.02570097e-06]
    - [2.989137294e-05, 4.803622717e-05, 1.237046193e-05]
    - [9.02570097e-06, 1.237046193e-05, 3.24353914e-06]
