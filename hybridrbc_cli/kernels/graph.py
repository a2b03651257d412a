"""Arithmetic that is recorded instead of done.

A `Scalar` is a float or a `Node`. Code written for Scalars is ordinary NumPy-style code: given
floats it computes, and given nodes it builds a graph that `program.py` turns into a batch
function. So the model is defined once, for the plain path and for the fast one. Constants fold,
zeros and ones drop out, and a repeated subexpression is recorded once.
"""

from __future__ import annotations

import functools
import itertools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hybridrbc_cli.kernels.layout import Stage
from hybridrbc_cli.kernels.operations import Floats, compute

Array: TypeAlias = Any  # a NumPy array of floats, or of Scalars as objects

# Python's own operations are many times quicker than NumPy's, but only these never raise.
_NEVER_RAISE: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "less": operator.lt,
    "negate": operator.neg,
    "abs": abs,
}
# A product is one stage if it has this many terms, and they fill this share of a dense one's.
_LEAST_TERMS, _LEAST_DENSITY = 800, 0.1


class Graph:
    """The nodes of one computation, numbered in the order in which they were made."""

    def __init__(self) -> None:
        self.serial = itertools.count()
        self.known: dict[tuple[Any, ...], Node] = {}
        self.calls: dict[tuple[Any, ...], Array] = {}

    def inputs(self, count: int) -> list[Node]:
        return [Node(self, "input") for _ in range(count)]


class Node:
    """One operation, or an input, or one of the results of a `Routine`."""

    __slots__ = ("graph", "number", "operands", "operation", "routine")

    def __init__(
        self,
        graph: Graph,
        operation: str,
        operands: tuple[Scalar, ...] = (),
        routine: Routine | None = None,
    ) -> None:
        self.graph, self.number = graph, next(graph.serial)
        self.operation, self.operands, self.routine = operation, operands, routine

    def __bool__(self) -> bool:
        raise TypeError("a recorded value has no truth: it differs between lanes")

    def __neg__(self) -> Scalar:
        return apply("negate", self)

    def __abs__(self) -> Scalar:
        return apply("abs", self)

    def _binary(self, operation: str, other: Any, reflected: bool = False) -> Any:
        if isinstance(other, np.ndarray):
            return NotImplemented  # NumPy comes back with each entry
        return apply(operation, other, self) if reflected else apply(operation, self, other)

    def __add__(self, other: Any) -> Any:
        return self._binary("add", other)

    def __sub__(self, other: Any) -> Any:
        return self._binary("subtract", other)

    def __rsub__(self, other: Any) -> Any:
        return self._binary("subtract", other, reflected=True)

    def __mul__(self, other: Any) -> Any:
        return self._binary("multiply", other)

    __radd__, __rmul__ = __add__, __mul__


Scalar: TypeAlias = float | Node


@dataclass(eq=False)
class Routine:
    """A call of a matrix kernel, with its integer `sizes` and the `scratch` cells that it needs.

    A root finder also has a `body`: the nodes that it evaluates again for each trial of `unknowns`.
    A kernel from outside the machine has an `address`, and `data` that all lanes share.
    `adjoints.py` finds its derivative by its `name`, and may read its `origin`.
    """

    stage: Stage
    inputs: Sequence[Scalar]
    sizes: list[int]
    scratch: int
    unknowns: Sequence[Node] = ()
    body: Sequence[Scalar] = ()
    address: int = 0
    data: Floats = field(default_factory=lambda: np.empty(0))
    name: str = ""
    origin: Any = None
    outputs: list[Node] = field(default_factory=list)

    def record(self, graph: Graph, count: int) -> Array:
        """The nodes for this call's `count` results."""
        self.outputs = [Node(graph, "result", routine=self) for _ in range(count)]
        return array(self.outputs)


def call(
    graph: Graph,
    stage: str,
    sizes: list[int],
    inputs: list[Scalar],
    shape: tuple[int, ...],
    scratch: int = 0,
) -> Array:
    """The results of the stage of that name in `dense.py`, as an array of `shape`."""
    from hybridrbc_cli.kernels.dense import address_of_stage

    key = (stage, tuple(sizes), *inputs)
    if key not in graph.calls:
        address = address_of_stage(stage)
        routine = Routine(Stage.CALL, inputs, sizes, scratch, address=address, name=stage)
        graph.calls[key] = routine.record(graph, math.prod(shape))
    return graph.calls[key].reshape(shape).copy()


def apply(operation: str, *operands: Scalar) -> Scalar:
    """One of `operations.OPERATIONS`. Division and powers go through here, as floats can raise."""
    a, b = operands[0], operands[-1]
    if isinstance(a, Node):
        graph, b = a.graph, b if isinstance(b, Node) else float(b)
    elif isinstance(b, Node):
        graph, a = b.graph, float(a)
    elif operation in _NEVER_RAISE:
        return float(_NEVER_RAISE[operation](*map(float, operands)))  # type: ignore[arg-type]
    elif operation == "divide" and b:
        return float(a) / float(b)
    else:
        return compute(operation, *operands)  # type: ignore[arg-type]
    if operation in ("add", "multiply") and (
        not isinstance(a, Node) or (isinstance(b, Node) and b.number < a.number)
    ):
        a, b = b, a
    simpler = _simplified(operation, a, b)
    if simpler is not None:
        return simpler
    key = (operation, a, b)
    if key not in graph.known:
        graph.known[key] = Node(graph, operation, (a, b)[: len(operands)])
    return graph.known[key]


def _simplified(operation: str, a: Scalar, b: Scalar) -> Scalar | None:
    match operation, a, b:
        case ("add" | "subtract", _, 0.0) | ("multiply" | "divide" | "power", _, 1.0):
            return a
        case ("multiply", _, 0.0) | ("divide", 0.0, _):
            return 0.0
        case ("gate", 0.0, _) | ("gate", _, 0.0):
            return 0.0
        case "gate", float(), _:
            return a if math.isnan(a) else b  # type: ignore[arg-type]
        case "subtract", 0.0, _:
            return -b
        case "subtract", _, _ if a is b:
            return 0.0
        case "divide", _, _ if a is b:
            return 1.0
        case "multiply", _, -1.0:
            return -a
        case "negate", Node(operation="negate"), _:
            return a.operands[0]  # type: ignore[union-attr]
        case "power", _, 0.0:
            return 1.0
        case "power", _, 2.0:
            return a * a
        case "power", _, -1.0:
            return apply("divide", 1.0, a)
    return None


def graph_of(values: Iterable[Any]) -> Graph | None:
    """The graph that the values are recorded in, or None if all are plain numbers."""
    return next((value.graph for value in values if isinstance(value, Node)), None)


def array(values: Any) -> Array:
    """An array of floats if it can be, and otherwise of Scalars."""
    mixed = np.array(values, dtype=object)
    return mixed if graph_of(mixed.flat) else mixed.astype(float)


def zeros(*shape: int) -> Array:
    """An array to be filled with Scalars."""
    return np.full(shape, 0.0, dtype=object)


def flatten(*parts: Array) -> list[Scalar]:
    return [value for part in parts for value in part.flat]


def dot(left: Array, right: Array) -> Array:
    """The matrix product, skipping zeros. The dense part of a large one is a single stage."""
    left, right = array(left), array(right)
    if left.dtype != object and right.dtype != object:
        return left @ right
    columns = right.reshape(len(right), -1) if right.ndim == 1 else right
    on_left, on_right = is_nonzero(left), is_nonzero(columns)
    result = zeros(len(left), columns.shape[1])
    waiting = np.ones(result.shape, dtype=bool)
    if dense := _dense_part(on_left, on_right):
        i, k, j = dense
        inputs = flatten(left[np.ix_(i, k)], columns[np.ix_(k, j)])
        if graph := graph_of(inputs):
            block = call(graph, "multiply", [len(i), len(k), len(j)], inputs, (len(i), len(j)))
            result[np.ix_(i, j)] = np.where(on_left[i] @ on_right[:, j], block, 0.0)
            waiting[np.ix_(i, j)] = False
    for k in np.flatnonzero(on_left.any(axis=0) & on_right.any(axis=1)):
        i, j = np.nonzero(waiting & np.outer(on_left[:, k], on_right[k]))
        result[i, j] = result[i, j] + left[i, k].astype(object) * columns[k, j]
    return result.reshape(len(left), *right.shape[1:])


def _dense_part(left: NDArray[np.bool_], right: NDArray[np.bool_]) -> tuple[Array, ...] | None:
    """The rows, inner indices and columns that pay as a stage, given where the zeros are not.

    Rows and columns of one or two entries mostly select, so they stay out and keep their constants.
    """
    rows = np.flatnonzero(left[:, right.any(axis=1)].sum(axis=1) > 2)
    columns = np.flatnonzero(right[left.any(axis=0)].sum(axis=0) > 2)
    terms = left[rows].sum(axis=0) * right[:, columns].sum(axis=1)
    inner = np.flatnonzero(terms)
    least = max(_LEAST_TERMS, _LEAST_DENSITY * len(rows) * len(inner) * len(columns))
    return (rows, inner, columns) if terms.sum() >= least else None


def sandwich(outer: Array, middle: Array) -> Array:
    """outer middle outer', exactly symmetric."""
    return mirrored(dot(dot(outer, middle), outer.T))


def mirrored(square: Array) -> Array:
    """The symmetric matrix with the same lower triangle."""
    return array(np.where(np.tri(len(square), dtype=bool), square, square.T))


def is_nonzero(values: Array) -> NDArray[np.bool_]:
    """Which entries are not the constant zero."""
    return np.asarray(values != 0, dtype=bool)


def total(values: Iterable[Scalar]) -> Scalar:
    return sum(values, start=0.0)


divide, power, less = (functools.partial(apply, name) for name in ("divide", "power", "less"))
log, exp, sqrt = (functools.partial(apply, name) for name in ("log", "exp", "sqrt"))


def ancestors(results: Iterable[Scalar]) -> list[Node]:
    """Every node that the results depend on, in an order in which they can be computed."""
    found: dict[int, Node] = {}
    visited: set[Routine] = set()
    pending = list(results)
    while pending:
        node = pending.pop()
        if not isinstance(node, Node) or node.number in found:
            continue
        found[node.number] = node
        pending += node.operands
        if node.routine and node.routine not in visited:
            visited.add(node.routine)
            pending += [*node.routine.inputs, *node.routine.body, *node.routine.unknowns]
            pending += node.routine.outputs
    return [found[number] for number in sorted(found)]
