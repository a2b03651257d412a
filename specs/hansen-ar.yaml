# Hansen's model with an independent AR(1) error in each series

extends: hansen-var.yaml  # take that spec, and override only what follows

errors:
  kind: ar                # ar1 and the covariance are diagonal
