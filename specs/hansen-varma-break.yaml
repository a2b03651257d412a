# Malley and Woitek's split sample: VARMA errors, 64 parameters

extends: hansen-varma-free.yaml

breaks:
- at: 1980Q1     # the first period of the new regime
  changes: all   # each regime draws from the same priors, independently
