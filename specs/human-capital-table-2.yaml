# The human-capital paper's own estimates, for its variance shares

extends: human-capital-var.yaml

parameters:
  rho_b: 0.99949  # Table 2's value. Table 3 has 0.99898

# The paper's shares are of the series divided by human capital, so X is left out here. That makes
# this a spec for `fevd`, not for estimation.
observables:
  output: log(Y) = log(y)
  consumption: log(C) = log(c)

errors:
  values:         # rows and columns in the order of the observables
    ar1:
    - [-0.09240, 0.16814, -0.12401]
    - [-0.12444, -0.14867, -0.02903]
    - [0.22004, -0.17121, -0.00974]
    covariance:
    - [0.00113, 0.00091, -0.00353]
    - [0.00091, 0.00391, -0.00677]
    - [-0.00353, -0.00677, 0.02915]
