# Ireland's 2004 estimates with diagonal errors: a local maximum

extends: hansen-ar.yaml

# On his data the likelihood has a higher maximum elsewhere. To stay on this one, climb from it:
#
#     hybridrbc forecast ireland-2004-table-6 --evaluate --starts 0
parameters: {gamma: 0.0038, theta: 0.5126, eta: 1.0051, A: 0.9871, rho: 0.9989, sigma: 0.0091}

errors:
  values:         # a flat list is a diagonal
    ar1: [-0.9843, 0.9998, 0.9942]
    covariance: [0.0001^2, 0.0061^2, 0.0073^2]
