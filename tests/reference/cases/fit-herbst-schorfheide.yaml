# The bundled example on its authors' own data, which the test names with --data.
extends: herbst-schorfheide
data: {columns: [YGR, INFL, INT], start: 1983Q1, series: null}
