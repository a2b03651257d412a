data: {file: FRED-QD.csv, sample: [1982Q3, 2019Q4]}
svar:
  identify:
    cheaper: -100 * diff(log(GPDICTPI / PCECTPI))
    productivity: 100 * diff(log(OPHNFB))
    hours: 100 * diff(log(HOANBS))
  cumulate: [cheaper, productivity, hours]
  shocks: [investment_specific, neutral, other]
  horizon: 40
  confidence: 0.9
