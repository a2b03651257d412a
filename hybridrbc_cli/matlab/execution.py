"""Running statements."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hybridrbc_cli.matlab import branching, indexing, operators, terms, tree
from hybridrbc_cli.matlab.branching import Flow
from hybridrbc_cli.matlab.effects import UndecidedJump
from hybridrbc_cli.matlab.errors import MatlabError, UnsupportedError, UntraceableError
from hybridrbc_cli.matlab.evaluation import (
    condition,
    evaluate,
    evaluate_all,
    range_ends,
    target_paths,
)
from hybridrbc_cli.matlab.frames import persistent_key
from hybridrbc_cli.matlab.limits import spend
from hybridrbc_cli.matlab.values import (
    COLON,
    CellArray,
    Struct,
    Unknown,
    Value,
    array_of,
    as_text,
    elements,
    is_text,
    scalar,
    unknown_in,
)
from hybridrbc_cli.problems import counted

if TYPE_CHECKING:
    from hybridrbc_cli.matlab.interpreter import Interpreter


def execute(m: Interpreter, statements: Sequence[tree.Stmt]) -> Flow:
    for statement in statements:
        m.where = statement.where
        try:
            spend(2)
            flow = _STATEMENTS[type(statement)](m, statement)
        except MatlabError as error:
            error.where = error.where or m.where
            if not m.recovers(statement, error):
                raise
        else:
            if flow:
                return flow
    return None


def _assignment(m: Interpreter, statement: tree.Assignment) -> None:
    source = statement.value
    places = [(t.name, path) for t in statement.targets for path in target_paths(m, t)]
    values: Sequence[Value | None] = evaluate_all(m, source, len(places))
    if len(values) < len(places):
        cause = (
            f"the right side gives {counted(len(values), 'value')} for {len(places)} on the left"
        )
        raise MatlabError(cause)
    if isinstance(source, tree.Brackets) and not (source.rows or source.is_cell):
        values = [None]
    for (name, path), value in zip(places, values, strict=False):
        if isinstance(value, Unknown) and not value.where:
            value = replace(value, where=statement.where)
        if name != tree.IGNORED:
            m.frame.set(name, indexing.stored(m.frame.get(name), path, value))


def _bare(m: Interpreter, statement: tree.BareExpression) -> Flow:
    expression = statement.value
    base = expression.base if isinstance(expression, tree.Access) else expression
    is_variable = isinstance(base, tree.Identifier) and m.frame.get(base.name) is not None
    if is_variable and statement.is_command:
        raise UnsupportedError("this statement uses a variable as if it were a command")
    m.pending_flow = None
    values = evaluate_all(m, expression, 0)
    if values and not (is_variable and base is expression):
        m.frame.set("ans", values[0])
    flow, m.pending_flow = m.pending_flow, None
    return flow


def _choose(
    m: Interpreter,
    block: tree.IfBlock | tree.SwitchBlock,
    test: Callable[[tree.Expr], Any],
    start: int = 0,
) -> Flow:
    for at, clause in enumerate(block.clauses[start:], start):
        m.where = clause.where
        holds = test(clause.test)
        if isinstance(holds, Unknown):
            m.skip([clause.body, block.clauses[at + 1 :], block.otherwise], holds)
            return None
        if isinstance(holds, terms.Term):
            return branching.both_ways(
                m,
                holds,
                lambda body=clause.body: execute(m, body),  # type: ignore[misc]
                lambda after=at + 1: _choose(m, block, test, after),  # type: ignore[misc]
            )
        if holds:
            return execute(m, clause.body)
    return execute(m, block.otherwise)


def _if(m: Interpreter, block: tree.IfBlock) -> Flow:
    return _choose(m, block, lambda test: condition(m, test))


def _switch(m: Interpreter, block: tree.SwitchBlock) -> Flow:
    subject = evaluate(m, block.subject)
    return _choose(m, block, lambda test: branching.decided(_matches(subject, evaluate(m, test))))


def _matches(subject: Value, case: Value) -> Any:
    if unknown := unknown_in(subject, case):
        return unknown
    if isinstance(case, CellArray):
        found: Any = False
        for item in elements(case):
            found = terms.either(found, _matches(subject, item))
        return found
    if not isinstance(subject, np.ndarray):
        raise MatlabError("`switch` needs a number or text")
    if is_text(subject) or is_text(case):
        return is_text(subject) and is_text(case) and as_text(subject) == as_text(case)
    if not subject.size or not array_of(case).size:
        return subject.size == array_of(case).size
    return operators.truth(operators.binary("==", subject, case))


def _loop(m: Interpreter, block: tree.ForBlock | tree.WhileBlock, turns: Iterator[Any]) -> Flow:
    """`turns` prepares each turn, and yields an Unknown if it cannot tell whether there is one."""
    undecided = None
    try:
        for undecided in turns:
            if undecided or (flow := execute(m, block.body)) == "break":
                break
            if flow == "return":
                return flow
            m.where = block.where
    except UndecidedJump as jump:
        undecided = jump.unknown
    if undecided:
        m.skip(block, undecided)
    return None


def _for(m: Interpreter, block: tree.ForBlock) -> Flow:
    def turns() -> Iterator[Unknown | None]:
        for value in _loop_values(m, block.values):
            spend()
            m.frame.set(block.name, value)
            yield value if isinstance(value, Unknown) else None

    return _loop(m, block, turns())


def _loop_values(m: Interpreter, expression: tree.Expr) -> Iterator[Value]:
    """The columns. A range of numbers is not built, since `break` may end a very long one."""
    if isinstance(expression, tree.Range):
        ends = range_ends(m, expression)
        if all(map(operators.is_float, ends)):
            first, stride, last, count = operators.progression(*ends)
            for at in range(int(min(count, 1e18))):
                yield scalar(first + at * stride if 0 < at < count - 1 else last if at else first)
            return
        values = operators.colon(*ends)
    else:
        values = evaluate(m, expression)
    array = array_of(values)
    for at in range(array.size // len(array) if array.size else 0):
        yield indexing.index(values, [COLON, scalar(at + 1)])


def _while(m: Interpreter, block: tree.WhileBlock) -> Flow:
    def turns() -> Iterator[Unknown | None]:
        while holds := condition(m, block.test):
            if isinstance(holds, terms.Term):
                raise UntraceableError("how often this `while` repeats depends on the parameters")
            spend()
            yield holds if isinstance(holds, Unknown) else None

    return _loop(m, block, turns())


def _try(m: Interpreter, block: tree.TryBlock) -> Flow:
    """If the body meets something unknown, then so is how far MATLAB would have got in it."""
    before, caught, flow = m.unknowns_met, None, None
    try:
        with m.trying():
            flow = execute(m, block.body)
    except UnsupportedError as error:
        m.skip(block, Unknown(f"a `try` that cannot be run here ({error.cause})", error.where))
        return None
    except MatlabError as error:
        if type(error) is not MatlabError:
            raise
        caught = error
    if m.unknowns_met > before:
        m.skip(block, Unknown("whether a `try` meets an error in values not known", block.where))
        return None
    if not caught:
        return flow
    if block.name:
        described = {"message": caught.cause, "identifier": caught.identifier}
        m.frame.set(block.name, Struct.of(described, Unknown("the details of an error", m.where)))
    return execute(m, block.handler)


def _declaration(m: Interpreter, statement: tree.Declaration) -> None:
    for name in statement.names:
        is_global = statement.word == "global"
        m.frame.link(name, name if is_global else persistent_key(m.frame.function, name))


_STATEMENTS: dict[type, Callable[[Interpreter, Any], Flow]] = {
    tree.Assignment: _assignment,
    tree.BareExpression: _bare,
    tree.IfBlock: _if,
    tree.SwitchBlock: _switch,
    tree.ForBlock: _for,
    tree.WhileBlock: _while,
    tree.TryBlock: _try,
    tree.Jump: lambda _, jump: jump.word,
    tree.Declaration: _declaration,
}
