"""The `svar` section of a spec, and the keys that it shares with `montecarlo`."""

from __future__ import annotations

from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from hybridrbc_cli.problems import InputError, listing, suggest
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.fields import (
    DateText,
    Flag,
    Formula,
    Number,
    Section,
    labelled,
    short_for,
)
from hybridrbc_cli.spec.labels import CUMULATED
from hybridrbc_cli.spec.labels import Label as LongName
from hybridrbc_cli.spec.sums import Weights, weights_of

MAX_HORIZON = 1000
WITH_VAR = ("var", "lsvar", "dsvar", "qdsvar")  # the methods whose responses are a VAR's

Kind = Literal[
    "level", "difference", "ar", "var", "separate", "arma", "projection", "lsvar", "dsvar", "qdsvar"
]
Criterion = Literal["aic", "bic", "hq"]
Variables = Literal["all", "two"]

# The keys that each method takes, besides `name`.
_OPTIONS: dict[str, tuple[str, ...]] = {
    "level": ("shock_lags",),
    "difference": ("shock_lags",),
    "ar": ("shock_lags", "own_lags", "differenced"),
    "var": ("variables", "differenced"),
    "separate": ("differenced",),
    "arma": ("own_lags", "ma_lags", "differenced"),
    "projection": ("variables", "differenced"),
    "lsvar": ("variables",),
    "dsvar": ("variables",),
    "qdsvar": ("variables", "rho"),
}


def _label(text: str) -> str:
    if not text or text != text.strip() or not text.isprintable():
        raise ValueError("should be a name on one line, with no spaces at its ends")
    return str(text)


def _kind(value: Any) -> Any:
    if isinstance(value, str) and value not in get_args(Kind):
        remedy = suggest(value, get_args(Kind))
        raise InputError(f"there is no method '{value}'", place_of(value), remedy)
    return value


def as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _two(value: Any) -> Any:
    return "two" if value == 2 else value


Label = Annotated[str, AfterValidator(_label)]
NamedSeries = Annotated[dict[Label, Formula], labelled("series '{}'")]
Order = Annotated[int, Field(strict=True, ge=1, le=100)]
Span = Annotated[int, Field(strict=True, ge=0, le=MAX_HORIZON)]
Horizon = Annotated[int, Field(strict=True, ge=1, le=MAX_HORIZON)]
Dates = Annotated[list[DateText], BeforeValidator(as_list), Field(max_length=200)]
Draws = Annotated[int, Field(strict=True, ge=0, le=100_000)]


class MethodSpec(Section):
    """One entry of `methods`: a method's name, or `method` with its options."""

    method: Annotated[Kind, BeforeValidator(_kind)]
    """How to estimate the responses of the series under `responses`."""

    name: Label | None = None
    """What tables call it, so that a method can be listed twice. Default: the method."""

    shock_lags: Span | None = None
    """For `level`, `difference` and `ar`: the lags of the shock. Default: the section's."""

    own_lags: Order | None = None
    """For `ar` and `arma`: the lags of the responding series. Default: the section's."""

    ma_lags: Order | None = None
    """For `arma`: the moving-average lags. Default: 1."""

    variables: Annotated[Variables, BeforeValidator(_two)] | None = None
    """For `var`, `projection`, `lsvar`, `dsvar` and `qdsvar`: the other series in the VAR. Default:
    the section's."""

    differenced: Flag | None = None
    """For `ar`, `var`, `separate`, `arma` and `projection`: fit the change in the series, and add
    up its responses. Default: `false`."""

    rho: Number | None = None
    """For `qdsvar`: the series h enters as h(t) - rho h(t-1). Default: 0.99."""

    @property
    def label(self) -> str:
        return self.name or self.method

    def inherits(self, key: str) -> bool:
        """Whether it takes this option from the section."""
        return key in _OPTIONS[self.method] and getattr(self, key) is None

    def verify(self) -> None:
        taken = _OPTIONS[self.method]
        for key in sorted(self.model_fields_set - {"method", "name", *taken}):
            cause = f"the method '{self.method}' has no use for `{key}`"
            raise InputError(cause, self.where(key), f"It takes: name, {listing(taken)}.")
        if self.rho is not None and not 0 <= self.rho <= 1:
            raise InputError(f"`rho` is {self.rho:g}, but must be from 0 to 1", self.where("rho"))


class Estimators(Section):
    """The keys that the two sections share."""

    identify: NamedSeries
    """Name: expression, for two or more series. They form the VAR that identifies the shocks. The
    first is the growth rate of the level that the permanent shock raises."""

    responses: NamedSeries = {}
    """Name: expression, for further series whose responses to that shock are wanted. `montecarlo`
    needs at least one."""

    methods: Annotated[
        list[Annotated[MethodSpec, short_for("method", Kind | MethodSpec)]],
        BeforeValidator(as_list),
        Field(min_length=1),
    ] = [MethodSpec(method=kind) for kind in ("level", "difference", "ar", "var", "lsvar", "dsvar")]
    """The estimators of those responses. Default: `level`, `difference`, `ar`, `var`, `lsvar` and
    `dsvar`."""

    lags: Annotated[Order | Criterion, BeforeValidator(_lower_case)] = 4
    """The order of every VAR, or a criterion by which the identifying VAR chooses it."""

    max_lags: Order = 8
    """A criterion compares the orders from 1 to this on one sample. The chosen order is then fitted
    to all the data."""

    shock_lags: Span | None = None
    """The lags of the shock in the second step's regressions, beyond the current period. Default:
    `horizon`."""

    own_lags: Order = 1
    """The lags of the responding series, in the methods `ar` and `arma`."""

    variables: Annotated[Variables, BeforeValidator(_two)] = "all"
    """The series that join the responding one in a method's VAR: `all` of `identify`, or with `two`
    only the first."""

    horizon: Span = 12
    """The last period of the responses. Period 0 is impact."""

    bootstrap: Draws = 1000
    """The number of bootstrap draws. 0 gives no bands."""

    confidence: Number = 0.95
    """The coverage of the bands."""

    @property
    def series(self) -> dict[str, Expression]:
        return {**self.identify, **self.responses}

    @property
    def chooses_lags(self) -> bool:
        return not isinstance(self.lags, int)

    @property
    def longest_lag(self) -> int:
        return self.lags if isinstance(self.lags, int) else self.max_lags

    def verify(self) -> None:
        if len(self.identify) < 2:
            remedy = "List a growth rate first, and then at least one stationary series."
            raise InputError("`identify` needs two or more series", self.where("identify"), remedy)
        for name, expression in self.responses.items():
            if self.identify.get(name, expression) != expression:
                cause = f"'{name}' names one series in `identify` and another in `responses`"
                raise InputError(cause, self.where("responses", name), "Rename one of them.")
        labels = [method.label for method in self.methods]
        for position, label in enumerate(labels):
            if label in labels[:position]:
                remedy = "Remove one, or give it a `name`, as in {method: ar, name: ar2}."
                cause = f"two of `methods` are called '{label}'"
                raise InputError(cause, self.where("methods", position), remedy)
        if not 0 < self.confidence < 1:
            cause = f"`confidence` is {self.confidence:g}, but must be between 0 and 1"
            raise InputError(cause, self.where("confidence"), "Write 0.9 for 90% bands.")


class SvarSpec(Estimators):
    shocks: list[Label] | None = None
    """A name for each shock of the identifying VAR. Default: `permanent`, and then `transitory`,
    numbered if there are several."""

    cumulate: Annotated[list[str], BeforeValidator(as_list)] | None = None
    """The series of `identify` whose responses and variance shares are given for the level. `[]`
    means none. Default: the first."""

    signs: dict[Label, Label] = {}
    """Shock: the series of `identify` that it raises. Default: every shock raises the first
    series."""

    trend: Flag = False
    """Whether every regression of both steps has a linear trend."""

    shifts: Dates = []
    """Dates at which the means shift. Each adds a regressor that is 1 from that date on to every
    regression of both steps."""

    dummies: Dates = []
    """Dates of outliers. Each adds a regressor that is 1 in that period alone to every regression
    of both steps. A year stands for each of its periods."""

    sums: Annotated[dict[Label, Formula], labelled("the sum '{}'")] = {}
    """Name: a weighted sum of series, such as `productivity + hours`. It may have any series of
    `identify`, and one of `responses`. A series under `cumulate` enters as its level."""

    share_horizons: Annotated[
        list[Horizon],
        BeforeValidator(as_list),
        Field(min_length=1),
        AfterValidator(lambda horizons: sorted(set(horizons))),
    ] = [1, 4, 8, 12, 20, 40]
    """The horizons of the variance shares, where 1 is impact."""

    labels: dict[Label, LongName] = {}
    """A series, sum or shock: its long name, or a mapping of `long` and `latex`, for plots and
    typeset tables. They are added to the model's labels, if the spec has a model."""

    @property
    def shock_names(self) -> list[str]:
        others = len(self.identify) - 1
        usual = ["transitory"] if others == 1 else [f"transitory{j + 1}" for j in range(others)]
        return self.shocks or ["permanent", *usual]

    @property
    def sources(self) -> list[str]:
        """The parts of the decomposition. The last gives way to a shock that has its name."""
        rest = "initial"
        while rest in self.shock_names:
            rest += "_"
        return [*self.shock_names, rest]

    @property
    def cumulated(self) -> list[str]:
        return list(self.identify)[:1] if self.cumulate is None else self.cumulate

    @property
    def weights(self) -> dict[str, Weights]:
        return {name: weights_of(x, self.series) for name, x in self.sums.items()}

    @property
    def first_step_series(self) -> list[str]:
        """Those of `identify`, and then the sums that have no others."""
        own = (name for name, weights in self.weights.items() if not self._responding(weights))
        return [*self.identify, *own]

    def sums_with(self, series: str) -> list[str]:
        """Of a responding series."""
        return [name for name, x in self.weights.items() if series in self._responding(x)]

    def _responding(self, weights: Weights) -> list[str]:
        return [name for name in weights if name not in self.identify]

    def level_name(self, name: str) -> str:
        """A first-step series as its responses are labelled."""
        return name + CUMULATED * (name in self.cumulated)

    def verify(self) -> None:
        super().verify()
        count = len(self.identify)
        if self.shocks is not None and not len(self.shocks) == len(set(self.shocks)) == count:
            cause = f"`shocks` needs {count} different names, one for each series in `identify`"
            raise InputError(cause, self.where("shocks"))
        for name in self.cumulated:
            if name not in self.identify:
                cause = f"`cumulate` names '{name}', which is not in `identify`"
                raise InputError(cause, self.where("cumulate"), suggest(name, self.identify))
        for shock, name in self.signs.items():
            where = self.where("signs", shock)
            if shock not in self.shock_names:
                cause = f"`signs` names the shock '{shock}', which is not one of step one's"
                raise InputError(cause, where, suggest(shock, self.shock_names))
            if name not in self.identify:
                cause = f"`signs` has '{shock}' raise '{name}', which is not in `identify`"
                raise InputError(cause, where, suggest(name, self.identify))
        for name, weights in self.weights.items():
            self._verify_sum(name, weights)
        named = [*self.series, *self.sums, *self.shock_names]
        for name in self.labels:
            if name not in named:
                cause = f"`labels` names '{name}', which is not a series, a sum or a shock"
                raise InputError(cause, self.where("labels", name), suggest(name, named))

    def _verify_sum(self, name: str, weights: Weights) -> None:
        expression, responding = self.sums[name], self._responding(weights)
        if name in self.series:
            raise expression.error("has the name of a series", None, "Rename it.")
        if len(responding) > 1:
            cause = f"has more than one series of `responses`: {listing(responding)}"
            remedy = "Add them up in one expression under `responses`, and use that series."
            raise expression.error(cause, None, remedy)
        later = [series for series in list(self.identify)[1:] if series in weights]
        for entry in self.methods if responding and later else ():
            if entry.method in WITH_VAR and (entry.variables or self.variables) == "two":
                cause = f"needs '{later[0]}', which the VAR of the method '{entry.label}' lacks"
                raise expression.error(cause, None, "Give that method `variables: all`.")
