# The VAR hybrid with all 21 estimated parameters breaking in 1980

extends: hansen-var.yaml

# A break is a surprise, believed permanent. Capital, technology and the errors keep their levels.
breaks:
- at: 1980Q1     # the first period of the new regime
  changes: all   # or a list, such as [eta, sigma, errors]
