# Hansen's model with VARMA(1,1) errors: Malley and Woitek's hybrid
#
#     u(t) = ar1 u(t-1) + v(t) + ma1 v(t-1)

extends: hansen-var.yaml  # take that spec, and override only what follows

errors:
  kind: varma
  p: 1                    # the autoregressive order
  q: 1                    # the moving-average order
  priors:
    ma: normal(0, 0.5)    # the other priors carry over

# The prior is cut to where the errors are stationary and invertible, and the model has one stable
# solution. Defaults for the flags of `estimate` can go here too:
# estimation: {seed: 1, chains: 32}
