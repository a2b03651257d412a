"""The `errors` section of a spec, and the names of the error block's entries."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from hybridrbc_cli.problems import InputError, Location, listing, suggest
from hybridrbc_cli.spec.fields import Flag, Number, Section
from hybridrbc_cli.spec.priors import Prior

MAX_ORDER = 24

_ENTRY = re.compile(r"(\w+)\s*(?:\[([^\[\],]+)(?:,([^\[\],]+))?\])?")


def _as_rows(matrix: Any) -> Any:
    """A number is a 1 x 1 matrix, and a flat list is a diagonal."""
    items = matrix if isinstance(matrix, list) else [matrix]
    if any(isinstance(item, list | dict) for item in items):
        return matrix
    return [[x if i == j else 0.0 for j in range(len(items))] for i, x in enumerate(items)]


Matrix = Annotated[list[list[Number]], BeforeValidator(_as_rows)]
Order = Annotated[int, Field(strict=True, ge=0, le=MAX_ORDER)]


@dataclass(frozen=True)
class Entry:
    """One number of the error block, such as ar1[output,hours]. `column` is `row` for an sd."""

    matrix: str  # ar1, ar2, ..., ma1, ..., sd or correlation
    row: int
    column: int
    name: str

    @property
    def family(self) -> str:
        """The key of `errors.priors` that covers it: ar, ma, sd or correlation."""
        return self.matrix.rstrip("0123456789")


class ErrorsSpec(Section):
    """The error block: a time-series model of the gap between the data and the theory."""

    kind: Literal["none", "white", "ar", "var", "varma"]
    """`white` is independent noise in each series, and `ar` an independent autoregression in each.
    With `var` and `varma` the errors may move together."""

    p: Order = 1
    """The number of autoregressive lags, for `ar`, `var` and `varma`."""

    q: Order = 1
    """The number of moving-average lags, for `varma`."""

    values: dict[str, Matrix] = {}
    """The values of the matrices `ar1`, `ar2`, ..., `ma1`, ... and `covariance`. Rows and columns
    are in the order of `observables`, and a flat list is a diagonal. Default: from the data."""

    priors: dict[str, Prior] = {}
    """Priors for `ar`, `ma`, `sd` and `correlation`. One for a matrix, such as `ar2`, or for an
    entry, such as `sd[hours]`, overrides those. Default: scaled to the data, as `check` prints
    them."""

    fixed: Flag | list[str] = False
    """What is held at its value and not estimated: `true` for everything, or a list of matrices and
    entries, such as `covariance`, `correlation` or `'ar1[output,hours]'`."""

    @property
    def diagonal(self) -> bool:
        return self.kind in ("white", "ar")

    @property
    def valued(self) -> bool:
        """Whether `values` leaves nothing to be started from the data."""
        return self.kind == "none" or {*self.ar[:1], "covariance"} <= {*self.values}

    @property
    def ar(self) -> list[str]:
        order = 0 if self.kind in ("none", "white") else self.p
        return [f"ar{lag}" for lag in range(1, order + 1)]

    @property
    def ma(self) -> list[str]:
        return [f"ma{lag}" for lag in range(1, self.q + 1)] if self.kind == "varma" else []

    def entries(self, series: Sequence[str]) -> list[Entry]:
        """The numbers that make up the block, in the order in which they are reported."""
        if self.kind == "none":
            return []
        indices = range(len(series))
        pairs = [(i, j) for i in indices for j in indices if i == j or not self.diagonal]

        def entry(matrix: str, i: int, j: int) -> Entry:
            inside = series[i] if matrix == "sd" else f"{series[i]},{series[j]}"
            return Entry(matrix, i, j, f"{matrix}[{inside}]")

        return [
            *(entry(matrix, i, j) for matrix in self.ar + self.ma for i, j in pairs),
            *(entry("sd", i, i) for i in indices),
            *(entry("correlation", i, j) for i, j in pairs if i < j),
        ]

    def select(self, text: str, series: Sequence[str], where: Location | None) -> list[Entry]:
        """The entries that a name covers: `ar`, `ar1`, `covariance`, `sd[hours]` and so on."""
        entries = self.entries(series)
        groups = dict.fromkeys(
            [*(e.matrix for e in entries), *(e.family for e in entries), "covariance"]
        )
        match = _ENTRY.fullmatch(text.strip())
        if not match or match[1] not in groups:
            cause = f"an error block of kind '{self.kind}' has no '{text}'"
            raise InputError(cause, where, suggest(text, [*groups, *(e.name for e in entries)]))
        wanted = ("sd", "correlation") if match[1] == "covariance" else (match[1],)
        found = [e for e in entries if e.matrix in wanted or e.family in wanted]
        labels = [label.strip() for label in match.groups()[1:] if label]
        for label in labels:
            if label not in series:
                cause = f"'{text}' names '{label}', which is not an observable"
                raise InputError(cause, where, suggest(label, series))
        if labels:
            place = series.index(labels[0]), series.index(labels[-1])
            places = {place, place[::-1]} if wanted[-1] == "correlation" else {place}
            found = [e for e in found if (e.row, e.column) in places]
            if not found or (len(labels) == 1 and not self.diagonal and match[1] != "sd"):
                cause = f"an error block of kind '{self.kind}' has no entry '{text}'"
                raise InputError(cause, where, suggest(text, [e.name for e in entries]))
        return found

    def check_values(
        self, values: dict[str, list[list[float]]], series: Sequence[str], where: Any
    ) -> None:
        """Check the names and shapes of matrices. `where(name)` is a matrix's line."""
        known = [*self.ar, *self.ma, "covariance"]
        size = len(series)
        for name, rows in values.items():
            if name not in known:
                remedy = f"It has {listing(known)}. Change `kind`, `p` or `q` to add a matrix."
                if name.startswith(("sd", "correlation")):
                    remedy = "Give `covariance`: a matrix, or a list of the squares of the s.d."
                cause = f"an error block of kind '{self.kind}' has no matrix '{name}'"
                raise InputError(cause, where(name), remedy)
            if len(rows) != size or any(len(row) != size for row in rows):
                remedy = f"Give a row and a column for each of {listing(series)}, in that order."
                raise InputError(f"'{name}' must be {size} by {size}", where(name), remedy)
            for i, j in ((i, j) for i in range(size) for j in range(size) if i != j):
                entry = f"{name}[{series[i]},{series[j]}]"
                if self.diagonal and rows[i][j]:
                    cause = f"{entry} is {rows[i][j]:g}, but kind '{self.kind}' is diagonal"
                    raise InputError(cause, where(name), "Set it to 0, or use `kind: var`.")
                gap = abs(rows[i][j] - rows[j][i])
                if name == "covariance" and gap > 1e-9 * abs(rows[i][i] * rows[j][j]) ** 0.5:
                    cause = f"{entry} is {rows[i][j]:g}, but its mirror image is {rows[j][i]:g}"
                    raise InputError(cause, where(name), "A covariance matrix is symmetric.")

    def check_against(self, series: Sequence[str]) -> None:
        """Check what can only be checked once the observables are known."""
        if self.kind == "none":
            return
        self.check_values(self.values, series, lambda name: self.where("values", name))
        for key, prior in self.priors.items():
            if key.startswith("covariance"):
                cause = "the covariance takes its prior in two parts"
                raise InputError(cause, prior.where, "Give `sd` and `correlation`.")
            if key not in ("ar", "ma", "sd", "correlation"):  # a variant may inherit these unused
                self.select(key, series, prior.where)
            if prior.family == "lkj" and key != "correlation":
                raise prior.error("is only for `correlation`, the whole matrix")
        for name in self.fixed if isinstance(self.fixed, list) else []:
            self.select(name, series, self.where("fixed"))
