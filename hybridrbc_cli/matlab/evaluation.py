"""The values of expressions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.matlab import branching, indexing, operators, terms, tree
from hybridrbc_cli.matlab.errors import MatlabError
from hybridrbc_cli.matlab.joining import concatenate
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.values import (
    EMPTY,
    CellArray,
    FunctionHandle,
    Unknown,
    Value,
    array_of,
    as_text,
    boxed,
    from_python,
    scalar,
    size_text,
    unknown_in,
)

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter

# What `end` means: the value that is indexed, the subscript's position, and how many there are.
Indexed = tuple[Value, int, int] | None

_ONE = scalar(1)


def evaluate(m: Interpreter, expression: tree.Expr, indexed: Indexed = None) -> Value:
    """The expression's one value."""
    spend()
    match expression:
        case tree.Identifier() if isinstance(array := m.frame.get(expression.name), np.ndarray):
            return array
        case tree.Constant():
            return expression.value
        case tree.Infix():
            value = evaluate(m, expression.first, indexed)
            for sign, operand in expression.rest:
                if sign in ("&&", "||"):
                    value = _short_circuit(m, sign, value, operand, indexed)
                else:
                    value = operators.binary(sign, value, evaluate(m, operand, indexed))
            return value
        case tree.Identifier() | tree.Access():
            found = evaluate_all(m, expression, 1, indexed)
            if len(found) != 1:
                raise MatlabError(f"one value is needed here, but there are {len(found)}")
            return found[0]
        case tree.Unary():
            return operators.unary(expression.sign, evaluate(m, expression.operand, indexed))
        case tree.Range():
            return operators.colon(*range_ends(m, expression, indexed))
        case tree.Brackets():
            return _brackets(m, expression, indexed)
        case tree.LastIndex():
            return _last_index(indexed)
        case tree.NamedHandle():
            return FunctionHandle(expression.name, script=m.frame.script)
        case tree.Lambda():
            spend(len(expression.free_names))
            seen = {name: m.frame.get(name) for name in expression.free_names}
            captured = {name: value for name, value in seen.items() if value is not None}
            return FunctionHandle(expression, captured, m.frame.script)


def evaluate_all(
    m: Interpreter, expression: tree.Expr, outputs: int, indexed: Indexed = None
) -> list[Value]:
    """A function's outputs, of which so many are asked for, or a list such as `c{:}`."""
    base: tree.Expr = expression
    subscripts: Sequence[tree.Subscript] = ()
    if isinstance(expression, tree.Access):
        base, subscripts = expression.base, expression.subscripts
    if not isinstance(base, tree.Identifier):
        values = [evaluate(m, base, indexed)]
    elif (variable := m.frame.get(base.name)) is not None:
        values = [variable]
    else:
        arguments = []
        if subscripts and subscripts[0].kind == "(":
            arguments, subscripts = _spread(m, subscripts[0].arguments, indexed), subscripts[1:]
        values = m.invoke(base.name, arguments, 1 if subscripts else outputs)
        values = values[:1] if subscripts else values
    for subscript in subscripts:
        if len(values) != 1:
            raise MatlabError(f"a subscript needs one value before it, and has {len(values)}")
        wanted = outputs if subscript is subscripts[-1] else 1
        values = _subscripted(m, values[0], subscript, wanted, indexed)
    if values and isinstance(values[0], Unknown):
        m.unknowns_met += 1
        return values * outputs if len(values) == 1 and outputs else values
    return values


def _subscripted(
    m: Interpreter, value: Value, subscript: tree.Subscript, outputs: int, indexed: Indexed
) -> list[Value]:
    if isinstance(value, FunctionHandle) and subscript.kind == "(":
        return m.invoke(value, _spread(m, subscript.arguments, indexed), outputs)
    kind, key = selector(m, value, subscript)
    if kind == ".":
        return indexing.field_values(value, key)
    return indexing.contents(value, key) if kind == "{" else [indexing.index(value, key)]


def selector(m: Interpreter, value: Value | None, subscript: tree.Subscript) -> indexing.Selector:
    """A subscript of the value, evaluated."""
    spend(2)
    if subscript.name:
        return ".", subscript.name
    if subscript.kind == ".":
        name = evaluate(m, subscript.arguments[0])
        return ".", unknown_in(name) or as_text(name, "the name of a field")
    value, count = EMPTY if value is None else value, len(subscript.arguments)
    keys: list[Value] = []
    for at, argument in enumerate(subscript.arguments):
        keys += _spread(m, [argument], (value, at, count))
    return subscript.kind, keys


def _spread(m: Interpreter, expressions: list[tree.Expr], indexed: Indexed) -> list[Value]:
    values: list[Value] = []
    for expression in expressions:
        if isinstance(expression, tree.Access):
            values += evaluate_all(m, expression, 1, indexed)
        else:
            values.append(evaluate(m, expression, indexed))
    return values


def _last_index(indexed: Indexed) -> Value:
    if indexed is None:
        raise MatlabError("`end` stands in the arguments of a function, not in a subscript")
    value, at, count = indexed
    if isinstance(value, Unknown):
        return value
    return scalar(indexing.extents(array_of(value).shape, count)[at])


def range_ends(m: Interpreter, span: tree.Range, indexed: Indexed = None) -> list[Value]:
    return [evaluate(m, x, indexed) if x else _ONE for x in (span.start, span.step, span.stop)]


def _brackets(m: Interpreter, brackets: tree.Brackets, indexed: Indexed) -> Value:
    rows = []
    for expressions in brackets.rows:
        items: list[Value] = []
        for expression in expressions:
            found = _spread(m, [expression], indexed)
            if found and isinstance(found[0], Unknown) and _may_be_list(expression):
                return found[0]
            items += found
        rows.append(CellArray(boxed(items)) if brackets.is_cell else concatenate(items, 1))
    return concatenate(rows, 0) if rows or not brackets.is_cell else CellArray(boxed([], (0, 0)))


def _may_be_list(expression: tree.Expr) -> bool:
    return isinstance(expression, tree.Access) and expression.subscripts[-1].kind != "("


def _short_circuit(
    m: Interpreter, sign: str, left: Value, right: tree.Expr, indexed: Indexed
) -> Value:
    def truth(value: Value) -> Any:
        if not isinstance(value, Unknown) and array_of(value).size > 1:
            size = size_text(array_of(value))
            raise MatlabError(f"{sign} needs single values, but one has the size {size}")
        return operators.truth(value)

    def rest() -> Any:
        return truth(evaluate(m, right, indexed))

    first, decisive = branching.decided(truth(left)), sign == "||"
    if isinstance(first, Unknown):
        m.skip(right, first)
        return first
    if isinstance(first, bool):
        return from_python(first if first == decisive else rest())
    if decisive:
        return from_python(terms.either(first, branching.only_if(m, terms.negation(first), rest)))
    return from_python(terms.both(first, branching.only_if(m, first, rest)))


def condition(m: Interpreter, test: tree.Expr) -> Any:
    """That of an `if` or a `while`, where `|` and `&` also stop at a scalar that decides them."""
    if not (isinstance(test, tree.Infix) and test.rest and test.rest[0][0] in "|&"):
        return branching.decided(operators.truth(evaluate(m, test)))
    value = evaluate(m, test.first)
    for sign, operand in test.rest:
        if array_of(value).size == 1 and operators.truth(value) is (sign == "|"):
            break
        value = operators.binary(sign, value, evaluate(m, operand))
    return branching.decided(operators.truth(value))


def target_paths(m: Interpreter, target: tree.AssignmentTarget) -> list[list[indexing.Selector]]:
    """The parts of a variable that a target names. In `[c{1:2}] = f()` there are several."""
    if not target.subscripts:
        return [[]]
    spend(2 * len(target.subscripts))
    path: list[indexing.Selector] = []
    value = m.frame.get(target.name)
    for subscript in target.subscripts:
        value = indexing.part(value, path[-1]) if path else value
        path.append(selector(m, value, subscript))
    kind, key = path[-1]
    if kind == "{" and not (isinstance(value, Unknown) or unknown_in(*key)):
        shape = indexing.extents(array_of(EMPTY if value is None else value).shape, len(key) or 1)
        return [[*path[:-1], ("{", one)] for one in indexing.one_by_one(key, shape)]
    if kind == "." and value is not None and (count := array_of(value).size) > 1:
        spend(count)
        return [[*path[:-1], ("(", [scalar(at + 1)]), path[-1]] for at in range(count)]
    return [path]
