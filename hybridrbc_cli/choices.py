"""The words that a flag, a keyword and a spec key choose among. It imports no library."""

from typing import Literal, get_args

SamplerName = Literal["auto", "rwmh", "smc"]  # each is a module of `inference.samplers`
DEFAULT_SAMPLER: SamplerName = "auto"
MethodName = Literal["bayes", "ml", "mode", "prior"]
BatchMethod = Literal[MethodName, "ivsvar"]
METHODS: tuple[str, ...] = get_args(MethodName)  # also the kinds of run that `estimate` makes
SAMPLED = ("bayes", "prior")  # those whose runs hold draws, and no maximum
Separation = Literal["principal", "cholesky", "generalised"]
FilterName = Literal["none", "hp", "bandpass", "diff"]
HistoryFigure = Literal["split", "decomposition", "states", "shocks", "solow"]
SvarFigure = Literal["responses", "shares", "decomposition"]
