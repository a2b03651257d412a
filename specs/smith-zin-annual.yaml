# Smith and Zin's sample paths from measured shocks, annual 1951-2017
#
#     hybridrbc realize smith-zin-annual --plot paths.png
#
# The calibration is the paper's. Its data began in 1925; these are the Penn World Table's.
# For another country, give its rows of that table with --data, and add --set growth=null.

data:
  file: ../data/pwt91_usa.csv
  series:
    private: csh_c / (csh_c + csh_g)  # households' part of all consumption

realization:
  # Series in levels. Only government and output need to share their units.
  output: rgdpna
  consumption: rconna * private
  hours: emp * avh
  government: rconna * (1 - private)
  capital: rnna(-1)    # rnna is at the year's end. With no stock, give `investment` instead
  population: pop      # divides all the others

  alpha: 0.33          # capital's share
  beta: 0.95           # discount factor
  delta: 0.10          # depreciation
  growth: 1.0188       # gross; leave it out to take it from the Solow residual's trend
  theta: {divisible: 3.0, indivisible: 3.9}  # the weight on leisure
  mu: 0                # utility is log(c + mu g): at 0, spending only drains resources

  models: [divisible-1, divisible-2, indivisible-1, indivisible-2]  # in -2, rules see z(-1) too
  window: 10           # points of the Hanning window, for coherence and phase
