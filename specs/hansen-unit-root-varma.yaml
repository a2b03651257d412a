# Hansen's model with random-walk technology and VARMA(1,1) errors

extends: hansen-unit-root-var.yaml

errors:
  kind: varma
  priors:
    ma: normal(0, 0.5)
