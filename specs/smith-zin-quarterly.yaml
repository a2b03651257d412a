# Smith and Zin's sample paths from measured shocks, quarterly 1955-92
#
#     hybridrbc realize smith-zin-quarterly --plot paths.png
#
# The calibration is the paper's. The data are today's, not those that it used.

data:
  file: ../data/us_quarterly.csv
  sample: [1955Q1, 1992Q4]

realization:
  # Series in levels, in any units.
  output: GDPC1
  consumption: (PCND + PCESV) * GDPC1 / GDP  # nondurables and services, by the GDP deflator
  hours: HOANBS
  government: GCEC1
  investment: GPDIC1   # the file has no capital, so it is cumulated from 1947 on
  population: CNP16OV  # divides all the others

  # Its mean sizes the fiscal shock. The default is government / output, but chained dollars
  # do not give shares, so these are current dollars.
  government_share: GCE / GDP

  alpha: 0.33          # capital's share
  beta: 0.99           # discount factor
  delta: 0.021         # depreciation
  growth: 1.00264      # gross; leave it out to take it from the Solow residual's trend
  theta: {divisible: 3.0, indivisible: 3.9}  # the weight on leisure
  mu: 0                # utility is log(c + mu g): at 0, spending only drains resources

  instruments: states  # or errors: the paper's lagged Euler errors, which identify little
  window: 20           # points of the Hanning window, for coherence and phase
