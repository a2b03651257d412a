"""The `realization` section of a spec."""

from __future__ import annotations

from typing import Annotated, Any, Literal, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from hybridrbc_cli.problems import InputError
from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.fields import Flag, Formula, Number, Section
from hybridrbc_cli.spec.syntax import Call

ModelName = Literal["divisible-1", "divisible-2", "indivisible-1", "indivisible-2"]
State = Literal["constant", "z", "z(-1)", "g", "k"]
Instruments = Literal["states", "errors"]

_SERIES = ("output", "consumption", "hours", "government", "capital", "investment", "population")
_LOGS = ("log", "ln", "log10", "log2")


def _between(lower: float, upper: float, closed: bool = False) -> AfterValidator:
    def check(value: float) -> float:
        if not (lower < value < upper or (closed and value == upper)):
            raise ValueError(
                f"should be above {lower:g} and {'at most' if closed else 'below'} {upper:g}"
            )
        return value

    return AfterValidator(check)


def _gross(value: float) -> float:
    if not 0.8 < value < 1.25:
        raise ValueError("should be a gross rate a period, such as 1.02 for growth of 2%")
    return value


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError("should be positive")
    return value


def _one_or_more(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _for_both(value: Any) -> Any:
    if isinstance(value, dict):
        return value
    if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
        raise ValueError("should be a positive number, or a mapping of divisible and indivisible")
    return dict.fromkeys(LeisureWeights.model_fields, value)


Fraction = Annotated[Number, _between(0, 1)]
Positive = Annotated[Number, AfterValidator(_positive)]


class LeisureWeights(Section):
    """The weight on leisure in utility, for each kind of labour."""

    divisible: Positive = 3.0
    """For the models with divisible labour."""

    indivisible: Positive = 3.9
    """For the models with indivisible labour."""


class StartSpec(Section):
    """Coefficients from which to search. Those left out come from the default start."""

    consumption: dict[State, Number] = {}
    """State: its coefficient in the rule for consumption."""

    hours: dict[State, Number] = {}
    """State: its coefficient in the rule for hours."""


class RealizationSpec(Section):
    """The series and the calibration of `realize`.

    Each series is a data expression in levels, positive and with no gaps, over at least 20 periods.
    """

    output: Formula
    """Real output."""

    consumption: Formula
    """Real consumption. It is used only to compare the model's paths with history."""

    hours: Formula
    """Hours worked."""

    government: Formula
    """Real government spending."""

    capital: Formula | None = None
    """The capital stock at the start of the period. For an end-of-period stock write `K(-1)`. Give
    this or `investment`."""

    investment: Formula | None = None
    """Gross investment, from which capital is built by perpetual inventory."""

    population: Formula | None = None
    """It divides the other series. Without it they are taken to be per head already."""

    alpha: Fraction = 0.33
    """Capital's share of income."""

    beta: Fraction | None = None
    """The discount factor. Monthly and undated data need one. Default: 0.95 for years, and 0.99 for
    quarters."""

    delta: Annotated[Number, _between(0, 1, closed=True)] | None = None
    """The rate of depreciation. Monthly and undated data need one. Default: 0.10 for years, and
    0.021 for quarters."""

    theta: Annotated[LeisureWeights, BeforeValidator(_for_both)] = LeisureWeights()
    """The weight on leisure in utility. One number sets it for both kinds of labour. Default: 3.0
    and 3.9, as below."""

    mu: Number = 0.0
    """The weight of government spending in utility."""

    growth: Annotated[Number, AfterValidator(_gross)] | None = None
    """Gross growth a period, such as 1.02. Default: from the trend of the Solow residual."""

    government_share: Formula | None = None
    """Government's share of output: a number, or a data expression whose mean over the sample is
    used. With chained prices, give the ratio at current prices. Default: `government / output`."""

    models: Annotated[list[ModelName], BeforeValidator(_one_or_more)] = list(get_args(ModelName))
    """The models to fit. The number is how many periods of technology enter the decision rules.
    Default: all four."""

    instruments: Instruments = "states"
    """What the Euler equations' errors must be uncorrelated with: the `states`, or two lags of the
    `errors`, as in the paper."""

    start: StartSpec | None = None
    """Coefficients to search from, as in `{hours: {z: 0.5, k: -0.3}}`."""

    actual_capital: Flag = False
    """Apply the rules to history's capital in place of the model's own. The rules stay the same,
    and predicted capital then looks only one period ahead."""

    window: Annotated[int, Field(strict=True, ge=3)] | None = None
    """The length of the Hanning window for spectra: from 3 to half the sample, which also caps the
    default. Default: 10 for years, 20 for quarters, and 60 for months."""

    def verify(self) -> None:
        if (self.capital is None) == (self.investment is None):
            raise InputError(
                "`realization` needs either `capital` or `investment`",
                self.where("investment"),
                "Give `capital` if the data have it. From `investment` it is built by perpetual "
                "inventory.",
            )
        if not self.models or len(set(self.models)) < len(self.models):
            cause = "`models` should name at least one model, and each only once"
            raise InputError(cause, self.where("models"))
        for expression in self.expressions.values():
            tree = expression.tree
            if isinstance(tree, Call) and tree.callee.name in _LOGS:
                remedy = "Give the level. Logs are taken, and trends removed, for you."
                raise expression.error("is a logarithm", tree.callee.span, remedy)

    @property
    def expressions(self) -> dict[str, Expression]:
        """The data expressions that are given, by their keys."""
        given = {key: getattr(self, key) for key in _SERIES}
        return {key: entry.called(f"`{key}`") for key, entry in given.items() if entry}


def in_section(setting: str) -> str:
    """A `--set` whose bare name, such as `beta=0.98`, means a key of `realization`."""
    head, dot, _ = setting.partition("=")[0].strip().partition(".")
    if "=" in setting and (not dot or head in RealizationSpec.model_fields):
        return f"realization.{setting.lstrip()}"
    return setting
