# US hours after a technology shock: Galí's SVAR, in differences
#
#     hybridrbc ivsvar hours-differences --plot responses.png
#     hybridrbc ivsvar hours-differences --set 'svar.shifts=[1973Q2, 1997Q2]'

data:
  file: ../data/us_quarterly.csv
  sample: [1948Q2, 2003Q4]

svar:
  identify:  # only the first shock moves the level of productivity for good
    productivity: 100 * diff(log(OPHNFB))
    hours: 100 * diff(log(HOANBS / CNP16OV))
  cumulate: [productivity, hours]
  sums: {output: productivity + hours}
  shocks: [technology, other]
  signs: {other: hours}
  lags: 4
  horizon: 12
  bootstrap: 1000
