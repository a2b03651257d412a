"""`varobs`, `observation_trends` and the options of `estimation`: what the data equal."""

from __future__ import annotations

from typing import Any

from hybridrbc_cli.problems import InputError, Location, listing, near_miss
from hybridrbc_cli.spec.document import Text, located
from hybridrbc_cli.spec.dynare.commands import ESTIMATION_SETTINGS
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import literal, read_formula, renamed
from hybridrbc_cli.spec.dynare.options import count_of, numbers_in, value_of
from hybridrbc_cli.spec.dynare.statements import Tokens, quoted, texts

_READ = (
    *("datafile", "xls_sheet", "xls_range", "first_obs", "nobs", "presample", "prefilter"),
    *("use_calibration", "loglinear", "logdata"),
    *("lik_init", "diffuse_filter", "harvey_scale_factor", "heteroskedastic_filter"),
)
# Each of these changes the posterior, unless it has the value given.
_REFUSED = {
    "order": ("1", "the likelihood is that of the first-order solution"),
    "endogenous_prior": (None, "priors do not depend on the data"),
    "dsge_var": (None, "a DSGE-VAR is another model"),
    "dsge_varlag": (None, "a DSGE-VAR is another model"),
}
_STARTS: dict[str, Any] = {"1": None, "2": {"variance": 10}, "3": "diffuse"}  # by `lik_init`
_OTHER_STARTS = {
    "4": "it starts from the filter's own steady state, as if there were data before the sample",
    "5": "it is an approximation to the diffuse start",
}
_RESHAPE_THE_OUTPUT = ("hp_filter", "one_sided_hp_filter", "bandpass_filter", "relative_irf")
_NEGLIGIBLE_TAIL = 1e-8  # of `prior_trunc`


class Estimation:
    """`in_logs` is whether the file reports in logs. The likelihood is the same either way."""

    def __init__(self, contents: ModFile) -> None:
        self.contents = contents
        first = contents.settings if contents.first_settings is None else contents.first_settings
        self.options = contents.options if "estimation" in contents.kept else {}
        self.in_logs = "loglinear" in first
        self.loglinear = "loglinear" in contents.options
        for simulation in contents.kept.get("stoch_simul", [])[:1]:
            self._review_simulation(first, simulation.where)
        self._review_criterium(contents.settings.get("qz_criterium", ()))
        self.trends: dict[Text, dict[str, Text]] = {}
        self._trend_of: dict[str, str] = {}
        for entry in contents.entries("observation_trends"):
            self._add_trend(entry)

    def _review_simulation(self, options: dict[str, Tokens], where: Location) -> None:
        if "partial_information" in options:
            raise InputError("`partial_information` is not supported: agents see the state", where)
        order = value_of(options["order"]) if "order" in options else "2"
        linear = any("linear" in block.options()[0] for block in self.contents.kept["model"])
        if order != "1" and not linear:
            sentence = (
                f"`stoch_simul` works at order {order}, but the solution here is first order."
            )
            self.contents.note(where, sentence)
        if unused := [name for name in _RESHAPE_THE_OUTPUT if name in options]:
            sentence = "its moments are unfiltered, and its responses are to one standard deviation"
            is_read = "hp_filter" in unused or "bandpass_filter" in unused
            hint = " `moments` applies the filter." if is_read else ""
            self.contents.note(where, f"`solve` does not use {listing(unused)}: {sentence}.{hint}")

    def _review_criterium(self, option: Tokens) -> None:
        """Dynare's own two values, 1e-6 to either side of 1, need no note."""
        if any(abs(number - 1) > 1.1e-6 for number in numbers_in(option)):
            sentence = "a root within 1e-6 of the unit circle is a unit root, and counts as stable"
            self.contents.note(option[0].where, f"{quoted(option)} is not used: {sentence}.")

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
        if where := self.contents.declared_at.get("dsge_prior_weight"):
            cause = "with this parameter Dynare estimates a DSGE-VAR, which is another model"
            raise InputError(cause, where, "Remove it, if that is acceptable.")
        unused = []
        for name, tokens in self.options.items():
            where = tokens[0].where
            if name in _REFUSED:
                allowed, reason = _REFUSED[name]
                if value_of(tokens) != allowed:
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

    def initial_state(self) -> Any:
        """The spec's key of that name, or None for its default."""
        tokens = self.options.get("lik_init", ())
        number = value_of(tokens) or "1"
        algorithm = value_of(self.options.get("kalman_algo", ()))
        if "diffuse_filter" in self.options or algorithm in ("3", "4"):
            if number == "2":
                cause = f"{quoted(tokens)} contradicts the choice of the diffuse filter"
                raise InputError(cause, tokens[0].where, "Remove one of the two.")
            return "diffuse"
        if number not in _STARTS:
            reason = _OTHER_STARTS.get(number, "Dynare has no such start")
            remedy = "Use 1 for a stationary start, 2 for a wide one, or 3 for a diffuse one."
            cause = f"{quoted(tokens)} is not supported: {reason}"
            raise InputError(cause, tokens[0].where, remedy)
        if number == "2" and (factor := self.options.get("harvey_scale_factor")):
            return {located("variance", factor[0].where): value_of(factor)}
        return _STARTS[number]

    def observables(self) -> dict[Text, Text]:
        observables, prefilter = {}, count_of(self.options, "prefilter", 0, 1)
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
