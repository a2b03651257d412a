"""Calls of MATLAB functions in the `model` block, written out as the formulas that they compute.

So they are differentiated exactly, and the derivatives that `external_function` names are not used.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from hybridrbc_cli.matlab.errors import MatlabError, UntraceableError
from hybridrbc_cli.matlab.terms import Term, symbol
from hybridrbc_cli.matlab.tracing import trace
from hybridrbc_cli.matlab.values import Unknown, elements, needed
from hybridrbc_cli.problems import InputError, placed
from hybridrbc_cli.spec.dynare.contents import ModFile
from hybridrbc_cli.spec.dynare.formulas import enclosed
from hybridrbc_cli.spec.dynare.statements import Token
from hybridrbc_cli.spec.dynare.steady_code import with_parameters
from hybridrbc_cli.spec.dynare.term_formulas import TermFormulas
from hybridrbc_cli.spec.dynare.term_tidying import Tidier, Traced

_ANY_VALUE = 0.5  # a trace takes every branch, whatever the values


class ExternalFunctions:
    """`values` has every parameter, which a function may read from the global `M_`."""

    def __init__(self, contents: ModFile, values: Mapping[str, float]) -> None:
        self.contents = contents
        self._parameters = {name: symbol(name, x) for name, x in values.items()}
        self._traced: dict[tuple[str, int], tuple[list[Term], Traced]] = {}

    def written_out(self, function: Token, arguments: Sequence[str]) -> str:
        key = function.text, len(arguments)
        try:
            if key not in self._traced:
                inputs = [symbol("argument", _ANY_VALUE) for _ in arguments]
                self._traced[key] = inputs, _result(self.contents, self._parameters, key[0], inputs)
            inputs, result = self._traced[key]
            names = {term: name for name, term in self._parameters.items()}
            names |= zip(inputs, map(enclosed, arguments), strict=True)
            return enclosed(TermFormulas([result], names)(result))
        except MatlabError as error:
            raise InputError(
                f"'{function.text}' cannot be turned into a formula",
                function.where,
                "Write its formula in the model. A value that it solves for can be a variable.",
                placed(error.where, error.cause),
            ) from None


def _result(
    contents: ModFile, parameters: Mapping[str, Term], function: str, inputs: list[Term]
) -> Traced:
    """It is NaN where the function stops with an error."""
    with with_parameters(contents, parameters) as matlab:
        traced = trace(matlab, function, *inputs, outputs=1)
    result, *more = elements(traced.outputs[0]) or [None]
    if isinstance(result, Unknown):
        raise needed(result, "its result")
    if more or not isinstance(result, Term | float | bool):
        raise UntraceableError("its result is not one real number")
    tidier = Tidier()
    result = tidier(result)
    for failure in traced.failures:
        result = tidier.select(tidier(failure.condition), math.nan, result)
    if tidier.unknowns():
        raise UntraceableError("it calls a solver")
    return result
