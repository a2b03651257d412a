"""The windows of `volatility`, in words."""

from __future__ import annotations

from collections.abc import Iterable

from hybridrbc_cli.model.volatility import ScaledWindow
from hybridrbc_cli.problems import listing

_MOST_WINDOWS = 8  # that get a sentence each


def window_notes(windows: Iterable[ScaledWindow]) -> list[str]:
    notes = [_sentence(window) for window in windows]
    return notes if len(notes) <= _MOST_WINDOWS else [f"`volatility` has {len(notes)} windows."]


def _sentence(window: ScaledWindow) -> str:
    wholes = {"all": "every innovation", "errors": "every error"}
    names = listing(wholes.get(name, name) for name in window.entry.of)
    return f"The standard deviation of {names} is multiplied by `{window.entry.scale}` {window}."
