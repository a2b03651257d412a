# Herbst and Schorfheide's (2015) small New Keynesian model, on US data
#
# The sample and the priors are the authors'. The data are not, so estimates will differ: ours are
# the 2022 vintage, and our inflation is that of the GDP deflator.
#
# `estimate` warns that the data cannot tell the policy rule's four parameters apart. That is a
# property of this model: their priors decide among the rules that fit equally well.

model: models/herbst-schorfheide.yaml

data:
  file: ../data/us_quarterly.csv
  sample: [1983Q1, 2002Q4]
  series:
    YGR: 100 * diff(log(GDPC1 / CNP16OV))   # growth of output a head, in percent a quarter
    INFL: 400 * diff(log(GDP / GDPC1))      # in percent a year
    INT: FEDFUNDS                           # in percent a year

observables:
  output: YGR = gammaQ + diff(y) + z
  inflation: INFL = piA + 4 * pi
  interest: INT = piA + rA + 4 * gammaQ + 4 * R

# There are as many shocks as series, so no error block is needed. `errors: ar` would add one.

priors:
  tau: gamma(mean=2, sd=0.5)
  kappa: uniform(0, 1)
  psi1: gamma(mean=1.5, sd=0.25)            # values that leave many solutions are cut off
  psi2: gamma(mean=0.5, sd=0.25)
  rA: gamma(mean=0.5, sd=0.5)
  piA: gamma(mean=7, sd=2)
  gammaQ: normal(0.4, 0.2)
  rho_R: uniform(0, 1)
  rho_g: uniform(0, 1)
  rho_z: uniform(0, 1)
  sigma_R: inv_gamma1(s=1.0, nu=4)          # the scales are those of the authors' code
  sigma_g: inv_gamma1(s=0.64, nu=4)
  sigma_z: inv_gamma1(s=4.0, nu=4)
