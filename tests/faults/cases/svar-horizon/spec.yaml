data: {file: us_quarterly.csv, sample: [1984Q1, 2007Q4]}
svar:
  identify:
    productivity: 100 * diff(log(OPHNFB))
    ratio: 100 * log((PCND + PCESV + GCE) / GDP)
  responses:
    hours: 100 * log(HOANBS / CNP16OV)
  methods: [ar]
  horizon: 40
  confidence: 0.9
