# The federal funds rate after a technology shock, by the two-step SVAR

extends: feve-guay-hours.yaml

data:
  sample: [1959Q1, 2003Q4]

svar:
  responses:
    hours: null            # null removes what the other spec has
    funds rate: FEDFUNDS   # percent a year
