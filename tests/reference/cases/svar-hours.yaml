data:
  file: ../../../data/us_quarterly.csv
  sample: [1948Q2, 2003Q4]
svar:
  identify:
    productivity: 100 * diff(log(OPHNFB))
    ratio: 100 * log((PCND + PCESV + GCE) / GDP)
  responses:
    hours: 100 * log(HOANBS / CNP16OV)
  methods: [level, difference, ar, var, lsvar, dsvar]
  lags: 4
  shock_lags: 12
  horizon: 12
  bootstrap: 1000
