"""`varobs`, `observation_trends` and the options of `estimation`: the data and what they equal."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from hybridrbc_cli.problems import InputError, Location, listing, near_miss
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.commands import ESTIMATION_SETTINGS
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import literal, read_formula, renamed
from hybridrbc_cli.spec.dynare.statements import Tokens, quoted, texts

DATA_SUFFIXES = (".m", ".mat", ".csv", ".xlsx", ".xls")
_READ = (
    *("datafile", "xls_sheet", "xls_range", "first_obs", "nobs", "presample", "prefilter"),
    *("loglinear", "logdata", "lik_init"),
)
_STATIONARY = "the filter starts from the stationary distribution"
# Each of these changes the posterior, unless it has the value given.
_REFUSED = {
    "order": ("1", "the likelihood is that of the first-order solution"),
    "diffuse_filter": (None, _STATIONARY),
    "heteroskedastic_filter": (None, "variances change only at `breaks`"),
    "endogenous_prior": (None, "priors do not depend on the data"),
    "dsge_var": (None, "a DSGE-VAR is another model"),
    "dsge_varlag": (None, "a DSGE-VAR is another model"),
}
_STARTS: dict[str, Any] = {"1": None, "2": {"variance": 10}}  # by `lik_init`
_RESHAPE_THE_OUTPUT = ("hp_filter", "one_sided_hp_filter", "bandpass_filter", "relative_irf")
_NEGLIGIBLE_TAIL = 1e-8  # of `prior_trunc`


class Estimation:
    """`in_logs` is whether the file reports in logs. The likelihood is the same either way."""

    def __init__(self, contents: ModFile) -> None:
        self.contents = contents
        simulations = contents.kept.get("stoch_simul", [])
        commands = [*simulations, *contents.kept.get("estimation", [])]
        self.options = commands[-1].options()[0] if "estimation" in contents.kept else {}
        self.in_logs = any("loglinear" in command.options()[0] for command in commands[:1])
        self.loglinear = any("loglinear" in command.options()[0] for command in commands)
        for simulation in simulations[:1]:
            self._review_simulation(simulation.options()[0], simulation.where)
        self.trends: dict[Text, dict[str, Text]] = {}
        self._trend_of: dict[str, str] = {}
        for entry in contents.entries("observation_trends"):
            self._add_trend(entry)

    def _review_simulation(self, options: dict[str, Tokens], where: Location) -> None:
        if "partial_information" in options:
            raise InputError("`partial_information` is not supported: agents see the state", where)
        order = _value(options["order"]) if "order" in options else "2"
        linear = any("linear" in block.options()[0] for block in self.contents.kept["model"])
        if order != "1" and not linear:
            sentence = (
                f"`stoch_simul` works at order {order}, but the solution here is first order."
            )
            self.contents.note(where, sentence)
        if unused := [name for name in _RESHAPE_THE_OUTPUT if name in options]:
            sentence = "moments here are unfiltered, and responses are to one standard deviation"
            self.contents.note(where, f"{sentence}: `solve` does not use {listing(unused)}.")

    def _add_trend(self, entry: Tokens) -> None:
        contents, where = self.contents, entry[0].where
        name = contents.require(entry[0], "variable")
        if name not in contents.observed or name in self._trend_of:
            raise InputError(f"'{name}' must be in `varobs`, and have one trend", where)
        if texts(entry[1:2]) != ["("] or entry[-1].text != ")":
            raise InputError(f"{quoted(entry)} is not `name (slope)`", where)
        slope = read_formula(entry[2:-1], where, contents.kinds)
        numbers = contents.workspace.numbers
        helpers = {
            n: literal(numbers[n]) for n in slope.uses if n in numbers.keys() - contents.kinds
        }
        slope.check_names({*contents.names("parameter"), *helpers}, "A trend uses parameters.")
        self._trend_of[name] = trend = located(contents.new_name(f"trend_{name}"), where)
        self.trends[trend] = {"growth": located(f"exp({renamed(slope.text, helpers)})", where)}

    def review(self) -> None:
        """Refuse the options that change the posterior, and note those that are not used."""
        unused = []
        for name, tokens in self.options.items():
            where = tokens[0].where
            if name in _REFUSED:
                allowed, reason = _REFUSED[name]
                if _value(tokens) != allowed:
                    cause = f"{quoted(tokens)} is not supported: {reason}"
                    raise InputError(cause, where, "Remove it, if that is acceptable.")
            elif name == "prior_trunc":
                if not self.contents.workspace.value(tokens[2:], where) <= _NEGLIGIBLE_TAIL:
                    remedy = "Give bounds in `estimated_params` instead."
                    raise InputError(f"{quoted(tokens)} is not supported", where, remedy)
            elif name in ESTIMATION_SETTINGS or name.startswith(("mh_", "mode_")):
                unused.append(tokens[0])
            elif name not in _READ:
                near = near_miss(name, [*_READ, *sorted(ESTIMATION_SETTINGS)])
                cause = f"the option {quoted(tokens)} of `estimation` is not supported"
                raise InputError(cause, where, near)
        if unused:
            sentence = (
                f"`estimate` has its own settings, and does not use {listing(texts(unused))}."
            )
            self.contents.note(unused[0].where, sentence)

    def _count(self, name: str, least: int, most: int = 10**9) -> int | None:
        if name not in self.options:
            return None
        tokens, text = self.options[name], _value(self.options[name])
        if not (text.isdecimal() and len(text) < 10 and least <= int(text) <= most):
            remedy = "For a sequence of samples, run one spec for each." if "[" in text else ""
            wanted = "0 or 1" if most == 1 else f"one whole number, at least {least}"
            raise InputError(f"{quoted(tokens)} must give {wanted}", tokens[0].where, remedy)
        return int(text)

    def initial_state(self) -> Any:
        """The spec's key of that name, or None for its default."""
        tokens = self.options.get("lik_init", ())
        number = _value(tokens) or "1"
        if number not in _STARTS:
            raise InputError(f"{quoted(tokens)} is not supported", tokens[0].where, "Use 1 or 2.")
        return _STARTS[number]

    def observables(self) -> dict[Text, Text]:
        observables, prefilter = {}, self._count("prefilter", 0, 1)
        for name, where in self.contents.observed.items():
            model = f"log({name})" if self.loglinear else name
            data = name if "logdata" in self.options else model
            if prefilter:
                data += f" - mean({data})"
                model += f" - steady_state({model})"
            if name in self._trend_of:
                model += f" + log({self._trend_of[name]})"
            observables[located(name, where)] = located(f"{data} = {model}", where)
        return observables

    def data_file(self) -> dict[Text, Any]:
        """The part of the `data` section that no other option can spoil."""
        if "datafile" not in self.options:
            return {}
        where = self.contents.kept["estimation"][0].where
        return {located("file", where): self._file(where)}

    def data(self) -> dict[Text, Any]:
        if "estimation" not in self.contents.kept:
            return {}
        where = self.contents.kept["estimation"][0].where
        # Dynare counts both from the first row, even if nothing is observed in it.
        counts_rows = self.trends or self._count("presample", 0)
        section = {
            "sheet": _value(self.options.get("xls_sheet", ())),
            "first_obs": self._count("first_obs", 1) or (1 if counts_rows else None),
            "nobs": self._count("nobs", 1),
            "presample": self._count("presample", 0),
            "origin": "middle" if self.trends and self._count("prefilter", 0, 1) else None,
        }
        given = {located(key, where): value for key, value in section.items() if value}
        return self.data_file() | given

    def _file(self, where: Location) -> Text:
        """The data file, which Dynare looks for beside the main file, under several endings."""
        folder = self.contents.path.parent
        name = _value(self.options["datafile"]).replace("\\", "/")
        if not name.lower().endswith(DATA_SUFFIXES):
            found = [name + end for end in DATA_SUFFIXES if os.path.isfile(folder / (name + end))]  # noqa: PTH113
            name = found[0] if found else f"{name}.mat"
        if Path(where.file).parent != folder:
            name = str((folder / name).absolute())
        return located(name, where)

    def cell_range(self) -> InputError | None:
        """`xls_range` stands in the way only while the spec leaves the choice of data to it."""
        if "xls_range" not in self.options:
            return None
        remedy = "Remove it, or choose the dates with `data.sample` in a spec."
        cause = "`xls_range` is not supported: the sheet's whole table is read"
        return InputError(cause, self.options["xls_range"][0].where, remedy)


def check_datafile(path: Path, where: Location | None) -> None:
    """Refuse a `datafile` that is not there. One with no ending has been given .mat by now."""
    if os.path.lexists(path):
        return
    cause, stem = f"there is no file '{path}'", path.with_suffix("")
    if path.suffix == ".mat" and not any(os.path.lexists(f"{stem}{x}") for x in DATA_SUFFIXES):
        cause = f"there is no file '{stem}' with any of the endings {listing(DATA_SUFFIXES)}"
    remedy = "`datafile` is relative to the model file. Correct it, or name the data with --data."
    raise InputError(cause, where, remedy)


def _value(option: Tokens) -> str:
    return "".join(texts(option[2:])).strip("'\"")
