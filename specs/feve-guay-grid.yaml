# The two-shock laboratory over a grid: Fève and Guay's Tables 2 and 3

extends: feve-guay-two-shocks.yaml

montecarlo:
  methods: [lsvar, dsvar, {method: ar, shock_lags: 4}, var]
  grid:  # every combination, each on the same random numbers
    rho_chi: [0.9, 0.95, 0.99]
    sigma_chi: [0.005, 0.01, 0.02]
