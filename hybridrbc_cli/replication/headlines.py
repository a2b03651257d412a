"""The results of each command that `--record` keeps, whether or not a paper printed them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

JsonPath = tuple[str, ...]

_ESTIMATES = ("parameters/*/mean", "parameters/*/sd", "parameters/*/estimate", "log_likelihood")
_SVAR = ("structural/*/*/estimate", "responses/*/*/estimate", "shares")
# Each stands for all the numbers under it, and * for any name or position.
_HEADLINES: dict[str, Sequence[str]] = {
    "check": ("log_likelihood", "periods", "data"),
    "solve": ("steady_state", "rules", "sd"),
    "estimate": _ESTIMATES,
    "marglik": ("runs/*/log_marginal_likelihood",),
    "stability": ("tests/*/statistic", "statistics", "log_likelihood"),
    "identify": ("rank", "size"),
    "diagnose": ("suggestions/0/log_bayes_factor",),  # another seed may order near ties otherwise
    "moments": ("model/sd", "model/correlation", "data/sd", "data/correlation"),
    "fevd": ("shares", "regimes/*/shares"),
    "spectra": ("shares", "regimes/*/shares"),
    "irf": ("irf", "regimes/*/irf", "variants/*/irf"),
    "smooth": ("model",),
    "forecast": ("forecast", "rmse/*/hybrid"),
    "ivsvar": _SVAR,
    "montecarlo": (
        *("points/*/truth", "points/*/responses/*/*/mean"),
        *("truth", "responses/*/*/median", "responses/*/*/data"),
    ),
    "realize": ("models/*/rules",),
    "batch": tuple(f"jobs/*/result/{pattern}" for pattern in (*_ESTIMATES, *_SVAR)),
}


def headlines(command: str, result: Any) -> dict[JsonPath, float]:
    """Of a list of numbers, only the entries at 0, 1, 2, 4, 8 and so on, and the last."""
    patterns = (pattern.split("/") for pattern in _HEADLINES.get(command, ()))
    return dict(found for pattern in patterns for found in _numbers(result, pattern, ()))


def _numbers(
    value: Any, pattern: Sequence[str], path: JsonPath
) -> Iterator[tuple[JsonPath, float]]:
    if isinstance(value, Mapping | list):
        for key, item in _entries(value):
            if not pattern or pattern[0] in ("*", key):
                yield from _numbers(item, pattern[1:], (*path, key))
    elif not pattern and isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value


def _entries(value: Mapping[str, Any] | list[Any]) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        yield from value.items()
        return
    for k, item in enumerate(value):
        if isinstance(item, Mapping | list) or k.bit_count() <= 1 or k == len(value) - 1:
            yield str(k), item
