# The VAR hybrid through 2022, with larger innovations in the pandemic

extends: hansen-var.yaml

data:
  sample: [1948Q1, 2022Q3]

# In each window, the standard deviations of the shock and of the errors' innovations are scaled.
volatility:
- {from: 2020Q1, to: 2020Q3, of: all, scale: pandemic}

parameters:
  pandemic: 10   # a name that only `volatility` uses is declared here

priors:
  pandemic: lognormal(mu=2, sigma=1)   # the median is 7, and 90% lies between 1.4 and 38
