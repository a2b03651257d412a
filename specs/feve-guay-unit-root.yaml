# SVARs when hours have a unit root: Fève and Guay's Appendix B

extends: feve-guay-two-shocks.yaml

model: models/rbc-unit-root-hours.yaml

montecarlo:
  responses:
    hours: 100 * log(h * B)  # productivity is as before, since B cancels from it
