# US hours after a technology shock: Fève and Guay's two-step SVAR
#
#     hybridrbc ivsvar feve-guay-hours --plot hours.png

data:
  file: ../data/us_quarterly.csv
  sample: [1948Q2, 2003Q4]  # the first `lags` periods are the VAR's presample

svar:
  # Step one. The first series is a growth rate, and only one shock moves its level for good.
  # The others must be stationary. Hours may not be, so they are left to step two.
  identify:
    productivity: 100 * diff(log(OPHNFB))
    ratio: 100 * log((PCND + PCESV + GCE) / GDP)  # consumption, public included, to output
  shocks: [technology, other]
  lags: 4                   # or hq, aic or bic

  # Step two: any series, here in percent.
  responses:
    hours: 100 * log(HOANBS / CNP16OV)

  # lsvar and dsvar put hours in the VAR itself, in levels or differences, and disagree.
  # A method takes options as a mapping: {method: ar, own_lags: 2, name: ar2}.
  methods: [level, difference, ar, var, lsvar, dsvar]
  shock_lags: 12            # lags of the shock, beyond the current one
  horizon: 12
  bootstrap: 1000
