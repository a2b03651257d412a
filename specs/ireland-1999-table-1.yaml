# Ireland's 1999 estimates with VAR errors, as printed

extends: hansen-var.yaml

# They come from an older vintage of the data. Use them as they are, or to start a climb.
parameters: {gamma: 0.0045, theta: 0.2342, eta: 1.0039, A: 6.0952, rho: 0.9983, sigma: 0.0050}

errors:
  values:         # rows and columns in the order of the observables
    ar1:
    - [1.1961, 0.5693, -0.5656]
    - [0.0983, 1.1497, -0.1977]
    - [0.4177, 0.4773, 0.3297]
    covariance:   # he prints standard deviations on the diagonal
    - [0.0060^2, 0.00001813, 0.00000160]
    - [0.00001813, 0.0057^2, 0.00000323]
    - [0.00000160, 0.00000323, 0.0006^2]
