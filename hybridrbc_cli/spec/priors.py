"""How a prior is written: `beta(mean=0.9, sd=0.05)`, or `{dist: beta, mean: 0.9, sd: 0.05}`."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from hybridrbc_cli.problems import InputError, Location, suggest
from hybridrbc_cli.spec.document import place_of
from hybridrbc_cli.spec.expression import constant_value, parse_expression
from hybridrbc_cli.spec.fields import to_limit
from hybridrbc_cli.spec.syntax import Call, Name

_MOMENTS = ("mean", "sd")
_BOUNDS = ("lower", "upper")
# The sets of arguments that each family accepts, besides the bounds.
_FORMS: dict[str, list[tuple[str, ...]]] = {
    "uniform": [()],
    "flat": [()],
    "normal": [_MOMENTS],
    "halfnormal": [("scale",)],
    "lkj": [("shape",)],
    "beta": [_MOMENTS, ("a", "b")],
    "gamma": [_MOMENTS, ("shape", "scale"), ("shape", "rate")],
    "lognormal": [_MOMENTS, ("mu", "sigma")],
    "inv_gamma": [_MOMENTS, ("shape", "scale")],
    "inv_gamma1": [_MOMENTS, ("s", "nu")],
    "weibull": [_MOMENTS, ("shape", "scale")],
}
# `min` moves the start of the support from 0, and `max` the end of a beta's from 1. On a uniform
# they say from what its bounds were cut, which matters only in Dynare's convention.
_SUPPORTS = {
    **dict.fromkeys(("beta", "uniform"), ("min", "max")),
    **dict.fromkeys(("gamma", "lognormal", "inv_gamma", "inv_gamma1", "weibull"), ("min",)),
}
DYNARE_SHAPES = {
    "beta_pdf": "beta",
    "gamma_pdf": "gamma",
    "normal_pdf": "normal",
    "uniform_pdf": "uniform",
    "inv_gamma_pdf": "inv_gamma1",
    "inv_gamma1_pdf": "inv_gamma1",
    "inv_gamma2_pdf": "inv_gamma",
    "weibull_pdf": "weibull",
}


@dataclass(frozen=True)
class PriorSpec:
    """A family and its arguments as written. `lower` and `upper` truncate it."""

    family: str
    arguments: Mapping[str, float]
    lower: float = -math.inf
    upper: float = math.inf
    where: Location | None = field(default=None, compare=False)

    def __str__(self) -> str:
        bounds = {"lower": self.lower, "upper": self.upper}
        if self.family in ("uniform", "flat"):
            support = "".join(f", {k}={_short(v)}" for k, v in self.arguments.items())
            return f"{self.family}({_short(self.lower)}, {_short(self.upper)}{support})"
        shown = {**self.arguments, **{k: v for k, v in bounds.items() if math.isfinite(v)}}
        return f"{self.family}({', '.join(f'{k}={_short(v)}' for k, v in shown.items())})"

    @property
    def support(self) -> tuple[float, float]:
        """The `shift` and `stretch` with which x = shift + stretch * (the plain family)."""
        shift = 0.0 if self.family == "uniform" else self.arguments.get("min", 0.0)
        return shift, (self.arguments.get("max", 1.0) - shift if self.family == "beta" else 1.0)

    @property
    def uncut(self) -> PriorSpec:
        """The distribution that the bounds truncate."""
        if self.family not in ("uniform", "flat"):
            return replace(self, lower=-math.inf, upper=math.inf)
        ends = self.arguments.get("min", self.lower), self.arguments.get("max", self.upper)
        return PriorSpec(self.family, {}, *ends, self.where)

    def error(self, cause: str, remedy: str = "") -> InputError:
        return InputError(f"the prior {self} {cause}", self.where, remedy)


def _short(number: float) -> str:
    return repr(number).removesuffix(".0")


def parse_prior(source: Any) -> PriorSpec:
    if isinstance(source, dict):
        where = place_of(next(iter(source), None))
        if not isinstance(source.get("dist"), str):
            raise ValueError("should name its distribution, as in {dist: normal, mean: 0, sd: 1}")
        named = {str(key): to_limit(value) for key, value in source.items() if key != "dist"}
        return _checked(source["dist"], [], named, where)
    if not isinstance(source, str):
        raise ValueError("should be a distribution, such as uniform(0, 1)")
    _refuse_dynare_form(source)
    expression = parse_expression(source, "the prior")
    tree = expression.tree
    if isinstance(tree, Name):
        return _checked(tree.name, [], {}, expression.where)
    if not isinstance(tree, Call):
        raise expression.error("must be a distribution, such as uniform(0, 1)")
    named = {}
    for name, value in tree.keywords:
        if name.name in named:
            raise expression.error(f"gives '{name.name}' twice", name.span)
        named[name.name] = constant_value(replace(expression, tree=value))
    unnamed = [constant_value(replace(expression, tree=value)) for value in tree.arguments]
    return _checked(tree.callee.name, unnamed, named, expression.where)


def _refuse_dynare_form(source: str) -> None:
    """Show `beta_pdf, 0.7, 0.1`, or `beta, 0.7, 0.1`, as it is written in a spec."""
    shape, *numbers = (part.strip() for part in re.split(r"[,(]", source.rstrip(" ;)")))
    family = DYNARE_SHAPES.get(shape.lower())
    if family is None and _MOMENTS in _FORMS.get(shape, ()) and "(" not in source and numbers:
        family = shape
    if family is None:
        return
    mean, sd, *_ = (x.rpartition("=")[2].strip() or "..." for x in (*numbers, "", ""))
    remedy = f"Write {family}(mean={mean}, sd={sd})."
    if family == "uniform":  # Dynare's first two numbers are not the bounds
        remedy = "Write uniform({}, {}).".format(*(numbers[2:4] if numbers[3:] else _BOUNDS))
    elif numbers[2:]:
        remedy += " Add `min` and `max` to move its support, or `lower` and `upper` to cut it."
    raise InputError(f"the prior '{source}' is in Dynare's form", place_of(source), remedy)


def _checked(
    family: str, unnamed: list[float], named: dict[str, float], where: Location | None
) -> PriorSpec:
    if family not in _FORMS:
        raise InputError(f"'{family}' is not a prior distribution", where, suggest(family, _FORMS))
    forms = _FORMS[family]
    usage = " or ".join(
        f"{family}({', '.join(f'{name}=...' for name in form or _BOUNDS)})" for form in forms
    )
    # Where conventions differ, as for beta(2, 2), a bare number could mean the wrong thing.
    order = (*forms[0], *_BOUNDS) if len(forms) == 1 else ()
    if len(unnamed) > len(order) or set(order[: len(unnamed)]) & set(named):
        raise InputError(f"the arguments of {family} need names", where, f"Write {usage}.")
    given = {**dict(zip(order, unnamed, strict=False)), **named}
    lower, upper = given.pop("lower", -math.inf), given.pop("upper", math.inf)
    support = {name: given.pop(name) for name in _SUPPORTS.get(family, ()) if name in given}
    form = next((form for form in forms if set(form) == set(given)), None)
    if form is None:
        raise InputError(f"these are not the arguments of {family}", where, f"Write {usage}.")
    arguments = {name: given[name] for name in form} | support
    prior = PriorSpec(str(family), arguments, lower, upper, where)
    _check_values(prior)
    return prior


def _check_values(prior: PriorSpec) -> None:
    if not prior.lower < prior.upper:
        raise prior.error("needs its lower bound below its upper bound")
    if prior.family == "uniform" and math.isinf(prior.upper - prior.lower):
        raise prior.error("needs two finite bounds", "Use flat(...) for an improper prior.")
    if prior.uncut.lower > prior.lower or prior.uncut.upper < prior.upper:
        raise prior.error("needs its bounds between its min and its max")
    shift, stretch = prior.support
    for name, value in prior.arguments.items():
        any_sign = name in ("mu", "min", "max") or (
            name == "mean" and bool(shift or prior.family == "normal")
        )
        heavy_tailed = name == "sd" and prior.family.startswith("inv_gamma")
        if not (math.isfinite(value) or (heavy_tailed and value == math.inf)):
            raise prior.error(f"needs a finite {name}")
        if value <= 0 and not any_sign:
            raise prior.error(f"needs a positive {name}")
    if not 0 < stretch < math.inf:
        raise prior.error("needs its min below its max")
    if shift and prior.arguments.get("mean", math.inf) <= shift:
        raise prior.error("needs a mean above its min")
    if prior.family == "beta" and "mean" in prior.arguments:
        mean, sd = (prior.arguments["mean"] - shift) / stretch, prior.arguments["sd"]
        if mean >= 1:
            raise prior.error(f"needs a mean between {shift:g} and {shift + stretch:g}")
        if sd >= (most := stretch * math.sqrt(mean * (1 - mean))):
            raise prior.error(f"does not exist: with that mean the sd must be below {most:.4g}")


Prior = Annotated[
    PriorSpec,
    PlainValidator(parse_prior, json_schema_input_type=str | dict[str, str | float]),
    PlainSerializer(str, str),
]
