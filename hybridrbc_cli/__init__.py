"""Hybrid DSGE models, solved and estimated.

The names in `__all__` are the Python API, and every submodule is private.

    import hybridrbc_cli as rbc

    run = rbc.estimate("hansen-var", frame, method="ml")
    rbc.fevd(run).table
"""

from hybridrbc_cli.api.models import (
    check,
    diagnose,
    draws,
    estimate,
    fevd,
    forecast,
    identify,
    irf,
    marglik,
    moments,
    simulate,
    smooth,
    solve,
    spectra,
    stability,
)
from hybridrbc_cli.api.projects import batch, convert, replicate, report
from hybridrbc_cli.api.results import ConvergenceWarning, Result, ResultWarning
from hybridrbc_cli.api.studies import ivsvar, montecarlo, realize
from hybridrbc_cli.problems import InputError, ModelError, UserError

__version__ = "0.2.0"
__all__ = [
    "ConvergenceWarning",
    "InputError",
    "ModelError",
    "Result",
    "ResultWarning",
    "UserError",
    "batch",
    "check",
    "convert",
    "diagnose",
    "draws",
    "estimate",
    "fevd",
    "forecast",
    "identify",
    "irf",
    "ivsvar",
    "marglik",
    "moments",
    "montecarlo",
    "realize",
    "replicate",
    "report",
    "simulate",
    "smooth",
    "solve",
    "spectra",
    "stability",
]
