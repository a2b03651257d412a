"""The files that a result is written to, and the titles, notes, names and size that they get.

The command line, the Python functions and a recipe's steps all read them here, from the same text.
"""

from __future__ import annotations

import glob
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hybridrbc_cli.problems import InputError

TABLE_FORMATS = (".csv", ".md", ".tex")
PLOT_FORMATS = (".png", ".pdf", ".svg")
NUMBER = "{n}"  # in a file's name, it asks for one table to a file
ALL = 0  # in place of a table's number

# Each flag, and the endings of the files that it changes
STYLING_FLAGS = {
    "title": (".md", ".tex", *PLOT_FORMATS),
    "note": (".md", ".tex"),
    "rename": (".md", ".tex", *PLOT_FORMATS),
    "units": PLOT_FORMATS,
    "size": PLOT_FORMATS,
}

_LENGTH = r"(\d+\.?\d*|\.\d+)\s*"
_SIZE = re.compile(rf"{_LENGTH}(?:[x\u00d7]\s*{_LENGTH})?(in|cm|mm)?", re.IGNORECASE)
_AN_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}
_SMALLEST, _LARGEST = 1.0, 50.0  # inches


@dataclass(frozen=True)
class Styling:
    """`titles` and `notes` are by a table's number, or for `ALL`. `size` is in inches.

    `renames` and `units` stay as typed, since a name may itself hold an equals sign.
    """

    titles: Mapping[int, str] = field(default_factory=dict)
    notes: Mapping[int, str] = field(default_factory=dict)
    renames: Sequence[str] = ()
    units: Sequence[str] = ()
    size: tuple[float, float | None] | None = None


NO_STYLING = Styling()


@dataclass(frozen=True)
class Exports:
    tables: Sequence[Path] = ()
    plots: Sequence[Path] = ()
    styling: Styling = NO_STYLING


def read_exports(
    tables: Sequence[Path], plots: Sequence[Path], flags: Mapping[str, Sequence[str]]
) -> Exports:
    """`flags` has values of `STYLING_FLAGS`. One that would change no file is refused."""
    for path in (path for path in plots if NUMBER in path.name):
        raise InputError(
            f"--plot cannot write '{path}': {NUMBER} is for tables", None, "Leave it out."
        )
    endings = {path.suffix.lower() for path in (*tables, *plots)}
    for name, changed in STYLING_FLAGS.items():
        if flags.get(name) and endings.isdisjoint(changed):
            ways = ["--table FILE.tex or FILE.md"] * (".tex" in changed)
            ways += ["--plot FILE"] * (".pdf" in changed)
            raise InputError(f"--{name} has no file to change", None, f"Add {', or '.join(ways)}.")
    return Exports(tables, plots, read_styling(flags))


def read_styling(flags: Mapping[str, Sequence[str]]) -> Styling:
    titles, notes, renames, units, sizes = (flags.get(name, ()) for name in STYLING_FLAGS)
    for rename in (rename for rename in renames if "=" not in rename):
        remedy = "Write, for instance, --rename 'hours=Hours worked'."
        raise InputError(f"--rename {rename!r} is not OLD=NEW", None, remedy)
    size = _size(sizes[-1]) if sizes else None
    return Styling(_by_table("--title", titles), _by_table("--note", notes), renames, units, size)


def _by_table(flag: str, entries: Iterable[str]) -> dict[int, str]:
    texts: dict[int, str] = {}
    for entry in entries:
        numbered = re.fullmatch(r"([1-9][0-9]{0,2})=(.*)", entry, re.DOTALL)
        number, text = (int(numbered[1]), numbered[2]) if numbered else (ALL, entry)
        if texts.setdefault(number, text) != text:
            remedy = f"To give the second table its own, write {flag} '2=TEXT'."
            raise InputError(f"{flag} is given twice for the same table or plot", None, remedy)
    return texts


def _size(text: str) -> tuple[float, float | None]:
    remedy = "Write the width and height, as in 6.5x4 for inches or 16x10cm, or only the width."
    if not (match := _SIZE.fullmatch(text.strip())):
        raise InputError(f"--size cannot be {text!r}", None, remedy)
    inch = _AN_INCH[(match[3] or "in").lower()]
    width, height = float(match[1]) / inch, float(match[2]) / inch if match[2] else None
    if not all(_SMALLEST <= side <= _LARGEST for side in (width, height) if side is not None):
        cause = f"--size {text} is not between {_SMALLEST:g} and {_LARGEST:g} inches each way"
        raise InputError(cause, None, remedy)
    return width, height


def matched(entries: Iterable[str], names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Each NAME=TEXT that starts with one of the names, split after the longest such name."""
    longest_first = sorted(set(filter(None, names)), key=len, reverse=True)
    found = {}
    for entry in entries:
        if name := next((x for x in longest_first if entry.startswith(f"{x}=")), None):
            found[entry] = name, entry[len(name) + 1 :]
    return found


def numbered(path: Path, number: int) -> Path:
    return path.with_name(path.name.replace(NUMBER, str(number)))


def files_named(path: Path) -> list[Path]:
    """The file itself, or those that exist with a number in place of `NUMBER`."""
    if NUMBER not in path.name:
        return [path]
    parts = path.name.split(NUMBER)
    pattern = re.compile("[0-9]+".join(map(re.escape, parts)))
    candidates = path.parent.glob("*".join(map(glob.escape, parts)))
    files = (file for file in candidates if pattern.fullmatch(file.name))
    return sorted(files, key=lambda file: (len(file.name), file.name))
