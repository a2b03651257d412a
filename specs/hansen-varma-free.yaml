# The VARMA hybrid, with beta and delta estimated too

extends: hansen-varma.yaml

priors:                   # Malley and Woitek's (2009) bounds
  beta: uniform(0.75, 1)
  delta: uniform(0, 1)
