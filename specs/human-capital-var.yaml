# The human-capital model with VAR(1) errors, on the same US data

extends: hansen-var.yaml
model: models/human-capital.yaml

parameters: {A: null, gamma: null, eta: null}  # null removes an inherited key

# Human capital X is a unit-root state, so this is an exact likelihood of the data in levels.
observables:
  hours: log(H) = log(ubar * u)

priors:                  # the paper's Table 1
  gamma: null
  eta: null
  rho: null
  alpha: uniform(0.25, 0.5)
  beta: uniform(0.965, 0.999)
  delta_k: uniform(0.0114, 0.0126)
  delta_h: uniform(0.0043, 0.0047)
  sigma: uniform(1, 3)
  theta: uniform(0, 1)
  A: uniform(0.238, 0.263)
  B: uniform(0.029, 0.032)
  n: uniform(1, 1.0042)
  rho_a: uniform(0, 1)
  rho_b: uniform(0, 1)
  sigma_a: uniform(0, 0.05)
  sigma_b: uniform(0, 0.05)
  # The paper gives no prior for these two, which only set the units.
  H0: lognormal(mean=12000, sd=6000)
  ubar: uniform(200, 400)

constraints:             # a variable stands for its steady state
- 1.0037 < g < 1.0074    # growth of 1.5% to 3% a year
