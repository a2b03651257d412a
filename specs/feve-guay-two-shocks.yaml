# SVARs on data from a two-shock RBC model: Fève and Guay's laboratory
#
#     hybridrbc montecarlo feve-guay-two-shocks --plot responses.png

model: models/rbc-two-shocks.yaml

montecarlo:
  # As under `svar`, but in the model's variables and trends.
  identify:
    productivity: 100 * diff(log(y * Z / h))
    ratio: 100 * log(c / y)
  responses:
    hours: 100 * log(h)
  shock: technology  # what the estimators are after

  methods:
    - lsvar
    - dsvar
    - level
    - difference
    - {method: ar, shock_lags: 4}
    - var
  variables: two     # two shocks cannot fill a VAR of three series, so it leaves out the ratio
  lags: 4
  horizon: 12

  samples: 1000
  periods: 200
  burn: 200          # periods simulated and dropped before each sample
