"""What the form of an equation says about its variables, whatever their values."""

from __future__ import annotations

from dataclasses import dataclass, field

from hybridrbc_cli.spec.expression import Expression, Reference
from hybridrbc_cli.spec.model_file import ModelSpec
from hybridrbc_cli.spec.syntax import Span


@dataclass(frozen=True)
class Factoring:
    """An expression as a product of powers of some variables, times the rest."""

    variables: frozenset[str] = frozenset()  # all that it has
    factors: frozenset[str] = frozenset()
    numerators: frozenset[str] = frozenset()  # the factors that make it zero when they are
    product: bool = True  # the rest is a constant or an exponential
    number: float | None = None

    @property
    def varies(self) -> bool:
        return bool(self.factors) or not self.product


@dataclass
class Structure:
    """A scope in which an expression evaluates to its `Factoring`. It notes the variables' uses."""

    model: ModelSpec
    positive: set[str] = field(default_factory=set)  # under a log, a fractional power or a division
    nonzero: dict[str, str] = field(default_factory=dict)  # each with what is done to it, as a verb
    takes_log: bool = False
    branches: bool = False  # a use may be in a branch that is not taken, where it proves nothing

    @classmethod
    def of(cls, model: ModelSpec, *sides: Expression) -> Structure:
        structure = cls(model)
        for side in sides:
            side.evaluate(structure)
        if structure.branches:
            structure.positive, structure.nonzero = set(), {}
        return structure

    def is_series(self, name: str) -> bool:
        return name in self.model.series

    def number(self, value: float) -> Factoring:
        return Factoring(number=value)

    def lookup(self, reference: Reference) -> Factoring:
        if reference.name in self.model.shocks:
            return Factoring(number=0.0)
        itself = frozenset({reference.name}.intersection(self.model.variables))
        return Factoring(itself, itself, itself)

    def apply(self, operation: str, arguments: list[Factoring], span: Span) -> Factoring:
        first, last = arguments[0], arguments[-1]
        variables = first.variables | last.variables
        self.branches |= operation == "gate"
        whole = last.number is not None and last.number.is_integer()
        if operation in ("log", "sqrt") or (operation == "power" and not whole):
            self.positive |= first.factors
        if operation == "log":
            self.takes_log |= first.varies
            self.nonzero |= dict.fromkeys(first.numerators, "takes the log of")
        if operation in ("power", "sqrt", "negate"):
            return Factoring(variables, first.factors, first.numerators, first.product)
        if operation not in ("multiply", "divide"):
            constant = not (first.varies or last.varies)
            return Factoring(variables, product=constant or operation == "exp")
        numerators = first.numerators.union(last.numerators if operation == "multiply" else ())
        if len(variables) > 1:
            self.nonzero |= dict.fromkeys(numerators, "multiplies by")
        if operation == "divide":
            self.positive |= last.factors
            self.nonzero |= dict.fromkeys(last.numerators, "divides by")
        product = first.product and last.product
        return Factoring(variables, first.factors | last.factors, numerators, product)
