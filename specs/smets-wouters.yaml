# Smets and Wouters (2007): 40 variables, 7 shocks and 7 US series
#
# The sample and the priors are the paper's. The data are not quite, so estimates will differ:
#   - Ours are the 2022 vintage, in 2012 dollars.
#   - Our hours are total hours in nonfarm business. Theirs are that sector's average week, times
#     employment in the whole economy.
#   - Our wage is the same concept as theirs, but rebuilt from the labour share.
# The filter starts from the stationary distribution, where theirs starts from a wide one.

model: models/smets-wouters.yaml

data:
  file: ../data/us_quarterly.csv
  sample: [1965Q1, 2004Q4]
  presample: 4                # 1965 only trains the filter, so the likelihood is of 1966 to 2004
  series:
    P: GDP / GDPC1            # one deflator for everything, since the model has one good
    Y: GDPC1 / CNP16OV
    C: PCEC / P / CNP16OV
    I: FPI / P / CNP16OV      # fixed investment
    W: PRS85006173 * IPDNBS * OPHNFB / P  # labour's share of an hour's nominal output, deflated
    L: 100 * log(HOANBS / CNP16OV)

observables:                  # in percent, and rates are a quarter's
  output: 100 * diff(log(Y)) = dy
  consumption: 100 * diff(log(C)) = dc
  investment: 100 * diff(log(I)) = di
  wage: 100 * diff(log(W)) = dw
  hours: L - mean(L) = l_obs
  inflation: 100 * diff(log(P)) = pi_obs
  interest: FEDFUNDS / 4 = r_obs

# There are as many shocks as series, so no error block is needed. `errors: ar` would add one.

# Tables 1A and 1B. The bounds are ours: they keep a normal prior where the parameter has a meaning.
priors:
  varphi: normal(4, 1.5, lower=0)
  sigma_c: normal(1.5, 0.375, lower=0)
  lambda: beta(mean=0.7, sd=0.1)
  sigma_l: normal(2, 0.75, lower=0)
  xi_w: beta(mean=0.5, sd=0.1)
  xi_p: beta(mean=0.5, sd=0.1)
  iota_w: beta(mean=0.5, sd=0.15)
  iota_p: beta(mean=0.5, sd=0.15)
  psi: beta(mean=0.5, sd=0.15)
  phi_p: normal(1.25, 0.125, lower=1)
  alpha: normal(0.3, 0.05, lower=0, upper=1)
  r_pi: normal(1.5, 0.25)     # values that leave many solutions are cut off without being listed
  r_y: normal(0.125, 0.05)
  r_dy: normal(0.125, 0.05)
  rho: beta(mean=0.75, sd=0.1)
  pi_bar: gamma(mean=0.625, sd=0.1)
  gamma_bar: normal(0.4, 0.1)
  impatience: gamma(mean=0.25, sd=0.1)
  l_bar: normal(0, 2)
  rho_a: beta(mean=0.5, sd=0.2)
  rho_b: beta(mean=0.5, sd=0.2)
  rho_g: beta(mean=0.5, sd=0.2)
  rho_i: beta(mean=0.5, sd=0.2)
  rho_r: beta(mean=0.5, sd=0.2)
  rho_p: beta(mean=0.5, sd=0.2)
  rho_w: beta(mean=0.5, sd=0.2)
  ma_p: beta(mean=0.5, sd=0.2)
  ma_w: beta(mean=0.5, sd=0.2)
  rho_ga: normal(0.5, 0.25)   # as in the authors' code. The table has a beta
  sigma_a: inv_gamma1(mean=0.1, sd=2)  # Dynare's inv_gamma_pdf
  sigma_b: inv_gamma1(mean=0.1, sd=2)
  sigma_g: inv_gamma1(mean=0.1, sd=2)
  sigma_i: inv_gamma1(mean=0.1, sd=2)
  sigma_r: inv_gamma1(mean=0.1, sd=2)
  sigma_p: inv_gamma1(mean=0.1, sd=2)
  sigma_w: inv_gamma1(mean=0.1, sd=2)
