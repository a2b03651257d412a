# US hours after a technology shock: an SVAR with hours in levels

extends: hours-differences.yaml

svar:
  identify:
    hours: 100 * log(HOANBS / CNP16OV)
  cumulate: [productivity]
