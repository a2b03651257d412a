"""Ways of writing a shock that are legal, and seldom meant."""

from __future__ import annotations

from collections.abc import Iterator

from hybridrbc_cli.spec.expression import Expression
from hybridrbc_cli.spec.schema import Spec
from hybridrbc_cli.spec.syntax import Chain, Name


def doubtful_shocks(spec: Spec) -> Iterator[str]:
    """A note for each shock that moves nothing, or is scaled by its s.d. a second time."""
    if (model := spec.model) is None:
        return
    users = [*model.sides(), *(trend.growth for trend in model.trends.values())]
    users += [observable.right for observable in spec.observables.values()]
    series = model.series
    uses = [use for user in users for use in user.references(series)]
    moving = {use.name for use in uses if use.shift is not None and use.shift <= 0}
    ahead = {use.name for use in uses if use.shift}
    for shock in model.shocks:
        if shock not in moving:
            why = "appears only as a lead, which is 0" if shock in ahead else "is in no equation"
            yield f"{model.where('shocks', shock)}: the shock '{shock}' {why}, so it has no effect."
    for user in users:
        for factors in (_factors(term) for _, term in user.terms()):
            for shock in (name for name in factors if name in model.shocks):
                if (size := str(model.shocks[shock])) in factors:
                    yield (
                        f"{user.where}: '{shock}' has the s.d. {size} and is multiplied by it too, "
                        f"so this term has the s.d. {size}^2. Leave out the factor, or make the "
                        "shock's s.d. 1."
                    )


def _factors(term: Expression) -> list[str]:
    """The bare names that a product multiplies."""
    if not isinstance(term.tree, Chain):
        return []
    parts = (("multiply", term.tree.first), *term.tree.rest)
    return [part.name for how, part in parts if how == "multiply" and isinstance(part, Name)]
