# SVARs on data from a sticky-price model, in which hours fall on impact
#
# The model is a reconstruction, so the figures are not those of Fève and Guay's Table 5.

extends: feve-guay-two-shocks.yaml

model: models/sticky-prices.yaml
