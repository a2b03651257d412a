# How often bootstrap bands cover the truth: Fève and Guay's Figure 9

extends: feve-guay-two-shocks.yaml

montecarlo:
  methods: [level, difference, {method: ar, shock_lags: 4}, var]
  bootstrap: 1000  # draws for each of the 1,000 samples
