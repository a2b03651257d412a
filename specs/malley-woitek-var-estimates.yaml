# Malley and Woitek's printed estimates with VAR errors, for shares

extends: hansen-var.yaml

# The posterior means in Table 3 of their human-capital paper. A spec for `fevd` and `spectra`.
parameters:
  beta: 0.99050
  gamma: 0.00468
  theta: 0.23053
  eta: 1.00503
  delta: 0.02346
  A: 5.18544
  rho: 0.99825
  sigma: 0.00540

errors:
  values:         # rows and columns in the order of the observables
    ar1:
    - [1.36488, 0.38978, -0.49191]
    - [0.13823, 0.96848, -0.10444]
    - [0.71462, 0.46005, 0.22186]
    # As labelled, their six covariances give output and consumption a correlation above 1. Here
    # the six rows of their first paper's Table 2 are read as the upper triangle, row by row.
    covariance:
    - [0.00008, 0.00004, 0.00003]
    - [0.00004, 0.00006, 0.00002]
    - [0.00003, 0.00002, 0.00002]
