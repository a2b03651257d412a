"""What a .mod file says: its names, values and blocks, with the notes on it."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.spec.dynare.estimated import Estimated
from hybridrbc_cli.spec.dynare.heteroskedastic import DatedSizes
from hybridrbc_cli.spec.dynare.options import Options
from hybridrbc_cli.spec.dynare.shocks import ShockMoments
from hybridrbc_cli.spec.dynare.statements import Statement, Token, Tokens, quoted
from hybridrbc_cli.spec.dynare.workspace import Workspace


@dataclass
class ModFile:
    """`obstacles` stand in the way of the file's likelihood, though not of its solution."""

    path: Path
    kinds: dict[str, str] = field(default_factory=dict)  # variable, shock or parameter
    declared_at: dict[str, Location] = field(default_factory=dict)
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    workspace: Workspace = field(init=False)
    initial: dict[str, float] = field(default_factory=dict)
    arbitrary: dict[str, tuple[float, float]] = field(default_factory=dict)  # level, and its start
    moments: ShockMoments = field(default_factory=ShockMoments)
    dated_sizes: DatedSizes = field(default_factory=dict)
    estimated: dict[tuple[str, ...], Estimated] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    observed: dict[str, Location] = field(default_factory=dict)
    kept: dict[str, list[Statement]] = field(default_factory=dict)  # to be translated later
    options: Options = field(default_factory=dict)  # in force for the likelihood
    settings: Options = field(default_factory=dict)  # all that `options_` was given
    first_settings: Options | None = None  # at the first `stoch_simul` or `estimation`
    skipped: dict[str, list[Location]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    obstacles: list[InputError] = field(default_factory=list)
    invented: set[str] = field(default_factory=set)
    held: Collection[str] = ()  # parameters that the steady state's MATLAB code cannot follow

    def __post_init__(self) -> None:
        self.workspace = Workspace(self.kinds)

    def names(self, kind: str) -> list[str]:
        return [name for name, its_kind in self.kinds.items() if its_kind == kind]

    def entries(self, block: str) -> list[Tokens]:
        return [entry for statement in self.kept.get(block, []) for entry in statement.body]

    def require(self, token: Token, *kinds: str) -> str:
        """The token's text, which must be a declared name of one of these kinds."""
        if self.kinds.get(token.text) not in kinds:
            remedy = suggest(token.text, [name for kind in kinds for name in self.names(kind)])
            if kinds == ("parameter",) and self.kinds.get(token.text) == "shock":
                remedy = f"It is a shock. Its size is `stderr {token.text}` in `estimated_params`."
            cause = f"{quoted([token])} is not declared as a {' or a '.join(kinds)}"
            raise InputError(cause, token.where, remedy)
        return token.text

    def new_name(self, wanted: str) -> str:
        """A name for something that the translation adds."""
        name, number = wanted, len(self.invented)
        while name in self.kinds or name in self.invented:
            name, number = f"{wanted}_{number + 1}", number + 1
        self.invented.add(name)
        return name

    def give(self, name: str, value: float, where: Location, sources: Collection[str] = ()) -> None:
        """Set a parameter, or the initial value of a variable or a shock."""
        self.workspace.store(name, value, where, sources)
        if self.kinds[name] != "parameter":
            self.initial[name] = value

    def starting_values(self) -> dict[str, float]:
        """`initial`, but where that is an arbitrary level, the value from which it was found."""
        kept = {n: start for n, (x, start) in self.arbitrary.items() if self.initial.get(n) == x}
        return self.initial | kept

    def distrust(self, levels: Mapping[str, float]) -> None:
        """`steady` has picked these among many. They must not pass for the user's own choice."""
        starts = self.starting_values()
        self.arbitrary = {name: (level, starts.get(name, 0.0)) for name, level in levels.items()}

    def companion(self, ending: str) -> Location | None:
        """A MATLAB file that Dynare would run because of its name."""
        path = self.path.with_name(f"{self.path.stem}_{ending}.m")
        return Location(str(path)) if os.path.isfile(path) else None  # noqa: PTH113

    def skip(self, what: str, where: Location) -> None:
        if what != "shock_groups":  # which is read wherever it stands
            self.skipped.setdefault(what, []).append(where)

    def note(self, where: Location, sentence: str) -> None:
        self.notes.append(f"{where}: {sentence}")
