"""The key `volatility`: periods in which some innovations are larger or smaller than usual."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, create_model

from hybridrbc_cli.problems import InputError, near_miss, suggest
from hybridrbc_cli.spec.fields import DateText, Formula, Section
from hybridrbc_cli.spec.model_file import ModelSpec

MAX_WINDOWS = 1000

# `from` is a word of Python's, so it cannot be declared in a class.
_FROM: dict[str, Any] = {"from": (DateText, Field(description="The first period that is scaled."))}
_Dated: Any = create_model("_Dated", __base__=Section, **_FROM)

_Names = Annotated[
    list[str], Field(min_length=1), BeforeValidator(lambda x: [x] if isinstance(x, str) else x)
]


class VolatilitySpec(_Dated):  # type: ignore[misc]
    """One entry of `volatility`: periods in which some standard deviations are scaled."""

    to: DateText | None = None
    """The last period that is scaled. Default: it lasts for ever."""

    of: _Names = ["all"]
    """The innovations that are scaled: shocks, `errors`, one series' error as in `hours error`, or
    `all`."""

    scale: Annotated[Formula, AfterValidator(lambda formula: formula.called("the scale"))]
    """What their standard deviations are multiplied by: a number, or an expression in parameters,
    which can then be estimated."""

    @property
    def begins(self) -> str:
        return str(getattr(self, "from"))

    @property
    def names(self) -> set[str]:
        """Those that its scale uses."""
        return {use.name for use in self.scale.references()}

    def check_scale(self, model: ModelSpec, parameters: Collection[str]) -> None:
        """It may use the model's constants, and any other names among the spec's `parameters`."""
        known = {*model.constants, *(name for name in parameters if not model.kind_of(name))}
        for use in self.scale.references(model.series):
            if use.name not in known and not model.kind_of(use.name):
                cause = f"uses '{use.name}', which is not declared"
                remedy = f"Give it a value, as in `parameters: {{{use.name}: 5}}`."
                raise self.scale.error(cause, use.span, near_miss(use.name, known) or remedy)
        model.check_names(self.scale, known, "A scale may use parameters and definitions.")

    def innovations(self, shocks: Sequence[str], errors: Sequence[str]) -> list[int]:
        """The positions of those that it scales, among the shocks and then the series' errors."""
        count = len(shocks) + len(errors)
        known = {"all": range(count)}
        if errors:
            known |= dict.fromkeys(("errors", "error block"), range(len(shocks), count))
        singly = [*shocks, *(f"{name} error" for name in errors)]
        known |= {name: range(i, i + 1) for i, name in enumerate(singly)}
        for name in (name for name in self.of if name not in known):
            cause, remedy = f"'{name}' is not a shock or an error", suggest(name, known)
            if name in errors:
                remedy = f"For that series' error, write '{name} error'."
            elif not errors and name.endswith(("errors", " error")):
                cause, remedy = f"there is no error block, so `of` cannot have '{name}'", ""
            raise InputError(cause, self.where("of"), remedy)
        return sorted({i for name in self.of for i in known[name]})
