# The human-capital model with VARMA(1,1) errors

extends: human-capital-var.yaml

errors:
  kind: varma
  priors:
    ma: normal(0, 0.5)
