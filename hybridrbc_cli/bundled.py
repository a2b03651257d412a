"""Where the example specs, models and data are: inside a wheel, or beside a checkout."""

from __future__ import annotations

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled" / "specs").is_dir() else _PACKAGE.parent


def specs() -> dict[str, Path]:
    """The bundled specs, by name."""
    return {path.stem: path for path in sorted((ROOT / "specs").glob("*.yaml"))}


def models() -> dict[str, Path]:
    """The bundled model files, by name."""
    return {path.stem: path for path in sorted((ROOT / "specs" / "models").glob("*.yaml"))}
