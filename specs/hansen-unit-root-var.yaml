# Hansen's model with random-walk technology and VAR(1) errors

extends: hansen-var.yaml
model: models/hansen-unit-root.yaml

# The data stay in levels, so `marglik` can compare this with the trend-stationary model.
parameters:
  A: null          # null removes an inherited key
  A0: 11.0

priors:
  A: null
  rho: null
  A0: uniform(0, 20)  # the same range of output as A in (0, 10) allows
