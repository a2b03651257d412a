"""The words that a flag, a keyword and a spec key choose among. It imports no library."""

from typing import Literal

SamplerName = Literal["auto", "rwmh", "smc"]  # each is a module of `inference.samplers`
DEFAULT_SAMPLER: SamplerName = "auto"
MethodName = Literal["bayes", "ml"]
Separation = Literal["principal", "cholesky", "generalised"]
FilterName = Literal["none", "hp", "bandpass", "diff"]
HistoryFigure = Literal["split", "decomposition", "states", "shocks", "solow"]
