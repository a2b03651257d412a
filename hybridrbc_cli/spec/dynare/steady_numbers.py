"""MATLAB code for the steady state that cannot be recorded, and so is run on numbers.

Its steady state starts our own search, which follows the parameters. Any parameter that it sets
cannot follow them, so those that it is computed from are held, by conditions in the model.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Mapping
from typing import Any

from hybridrbc_cli.matlab.errors import LimitError, MatlabError
from hybridrbc_cli.matlab.limits import Allowance
from hybridrbc_cli.matlab.terms import value_of
from hybridrbc_cli.problems import InputError, ModelError, listing
from hybridrbc_cli.spec.document import located
from hybridrbc_cli.spec.dynare.closed_forms import ClosedForms
from hybridrbc_cli.spec.dynare.formulas import literal
from hybridrbc_cli.spec.dynare.steady_code import Returned, SteadyCode, with_parameters

# The shares by which the parameters move, to see what depends on them. A search over a grid shows
# only in the wide moves, and a ratio only if each parameter has a share of its own.
_NUDGE, _WIDE_MOVES = 1e-3, (0.1, -0.1)
_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_SAME = 1e-10


def forms_from_numbers(
    code: SteadyCode, values: Mapping[str, float], obstacle: MatlabError
) -> ClosedForms:
    """`obstacle` is why the code cannot be recorded."""
    returned = _run(code, values)
    if changed := _changes(returned, values):
        returned, first = _run(code, {**values, **changed}), returned
        if unsettled := _changes(returned, first.parameters):
            raise InputError(
                f"each call of {code.title} changes {listing(unsettled)} again, so in Dynare the "
                "result depends on how often the steady state is computed",
                code.where,
                "Compute what it sets from the other parameters alone.",
            )
    settings, following = dict(changed), set[str]()

    def has_an_effect(group: list[str], share: float) -> bool:
        moved = dict(values)
        for i, name in enumerate(group):
            moved[name] += share * (1 + i * _GOLDEN_RATIO % 1) * (abs(values[name]) or 1)
        changes = _changes(_run(code, moved), moved | changed)
        following.update(changes)
        return bool(changes)

    def leaves_them_alone(group: list[str]) -> bool:
        if has_an_effect(group, _NUDGE):
            return False
        for share in _WIDE_MOVES if changed else ():
            with contextlib.suppress(ModelError):  # there may be no steady state so far away
                if has_an_effect(group, share):
                    return False
        return True

    others = [name for name, x in values.items() if name not in changed and not math.isnan(x)]
    sources = culprits(code, others, leaves_them_alone)
    settings |= {name: returned.parameters[name] for name in values if name in following}
    forms = ClosedForms(starts=returned.levels)
    for name, value in settings.items():
        forms.definitions[located(name, code.where)] = located(literal(value), code.where)
    outcome = "Its result only starts a numerical search, without its checks."
    outcome += f" It sets {listing(settings)} once." if settings else ""
    held = {name: values[name] for name in sources if settings and name not in settings}
    hold(code, forms, held, obstacle, outcome)
    return forms


def _run(code: SteadyCode, values: Mapping[str, float]) -> Returned:
    with with_parameters(code.contents, values) as matlab:
        returned = code.returned(code.run(matlab))
    refuse_if_unset(code, values, returned)
    if returned.check or not all(map(math.isfinite, returned.levels.values())):
        raise no_steady_state(code)
    return returned


def _changes(returned: Returned, before: Mapping[str, float]) -> dict[str, float]:
    return {
        name: x
        for name, x in returned.parameters.items()
        if differs(x, before[name]) and not math.isclose(x, before[name], rel_tol=_SAME)
    }


def differs(new: Any, old: Any) -> bool:
    """Of numbers or terms. NaN is no new value."""
    return bool(new != old) and not (isinstance(new, float) and math.isnan(new))


def culprits(
    code: SteadyCode, names: list[str], is_innocent: Callable[[list[str]], bool]
) -> list[str]:
    """The names that no group clears, by bisection. All the trials share one allowance of steps."""
    groups, cleared = [names] * bool(names), set[str]()
    allowance, matlab = Allowance(), code.contents.workspace.matlab
    while groups:
        group = groups.pop()
        try:
            with matlab.running(allowance):
                cleared.update(group if is_innocent(group) else ())
        except LimitError:
            break
        except (InputError, ModelError):
            pass
        if group[1:] and group[0] not in cleared:
            groups += [group[: len(group) // 2], group[len(group) // 2 :]]
    return [name for name in names if name not in cleared]


def hold(
    code: SteadyCode,
    forms: ClosedForms,
    values: Mapping[str, float],
    obstacle: MatlabError,
    outcome: str = "",
) -> None:
    """Make the forms refuse any other values of these parameters, and say why."""
    for name, value in values.items():
        label = located(f"{name} keeps the value that {code.title} was run with", code.where)
        forms.conditions[label] = located(f"({name} == {literal(value)})", code.where)
    forms.held = list(values)
    sentences = [f"{code.title} cannot be turned into formulas: {obstacle.cause}.", outcome]
    sentences += [f"So {listing(values)} can be set, but not estimated."] if values else []
    forms.notes.append((obstacle.where or code.where, " ".join(filter(None, sentences))))


def no_steady_state(code: SteadyCode) -> ModelError:
    cause = f"{code.title} finds no steady state at these values"
    return ModelError(cause, code.where, "Check the parameter values.")


def refuse_if_unset(code: SteadyCode, values: Mapping[str, float], returned: Returned) -> None:
    """A parameter with no value is the likely reason for a level that is no number."""
    lost = [name for name, x in returned.levels.items() if math.isnan(value_of(x))]
    unset = [
        n
        for n, x in returned.parameters.items()
        if math.isnan(value_of(x)) and math.isnan(values[n])
    ]
    if lost and unset:
        failures = code.contents.workspace.failures
        raise next((failures[name] for name in unset if name in failures), None) or InputError(
            f"{code.title} gives no number for {listing(lost)}",
            code.where,
            f"These parameters have no value: {listing(unset)}. Assign those that it reads.",
        )
