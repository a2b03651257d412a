# SVARs on data from a three-shock RBC model: Fève and Guay's Table 4

extends: feve-guay-two-shocks.yaml

model: models/rbc-three-shocks.yaml

montecarlo:
  methods:  # a third shock leaves room for the ratio in the VARs
    - lsvar
    - dsvar
    - {method: lsvar, variables: all, name: lsvar3}
    - {method: dsvar, variables: all, name: dsvar3}
    - {method: ar, shock_lags: 4}
    - {method: var, variables: all}
  grid:     # a list of points, for parameters that move together
    - {sigma_chi: 0.01, sigma_x: 0.01}
    - {sigma_chi: 0.005, sigma_x: 0.005}
