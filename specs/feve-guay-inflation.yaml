# US inflation after a technology shock, by the two-step SVAR

extends: feve-guay-hours.yaml

svar:
  responses:
    hours: null  # null removes what the other spec has
    inflation: 100 * diff(log(GDP / GDPC1))  # of the GDP deflator, percent a quarter
