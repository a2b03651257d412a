"""The gradient of a recorded value, as more nodes of its graph: reverse-mode differentiation.

A node's *bar* is the derivative of the value in that node. The nodes are visited from last to
first, and each passes its bar on to its operands by the chain rule. A matrix stage does so by its
rule in `adjoints.py`. So a gradient costs a few evaluations, however many inputs there are.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator, Sequence

from hybridrbc_cli.kernels.adjoints import Shares, pull_back
from hybridrbc_cli.kernels.chain_rules import CHAIN_RULES
from hybridrbc_cli.kernels.graph import Node, Routine, Scalar, ancestors, apply, array


def gradient(value: Scalar, inputs: Sequence[Node]) -> list[Scalar]:
    """Its derivative in each input. A lane in which there is none to be had gets NaN or infinity.

    It raises `adjoints.NoAdjointError` if the value depends on a stage that has no rule.
    """
    bars = _Bars([(value, 1.0)])
    # The side of a selection that is not taken may be NaN, which its bar of 0 must not pass on.
    guarded = set(ancestors(_gated(value)))
    passed: set[Routine] = set()
    for node in bars.latest_first():
        if node.routine is None and node.operands:
            bar, (a, b) = bars.take(node), (node.operands[0], node.operands[-1])
            for rule, operand in zip(CHAIN_RULES[node.operation], node.operands, strict=True):
                if isinstance(operand, Node):
                    share = rule(bar, a, b, node)
                    share = apply("gate", bar, share) if node in guarded else share
                    bars.add([(operand, share)])
        elif node.routine and node.routine not in passed:
            passed.add(node.routine)
            bars.add(pull_back(node.routine, array([bars.take(x) for x in node.routine.outputs])))
    return [bars.take(node) for node in inputs]


def _gated(value: Scalar) -> Iterable[Scalar]:
    return (node.operands[1] for node in ancestors([value]) if node.operation == "gate")


class _Bars:
    """The bars that have still to be passed on, as a queue with the latest node first."""

    def __init__(self, shares: Shares) -> None:
        self.waiting: dict[Node, Scalar] = {}
        self.queue: list[tuple[int, Node]] = []
        self.add(shares)

    def add(self, shares: Shares) -> None:
        for node, share in shares:
            if isinstance(node, Node) and (isinstance(share, Node) or share != 0):
                if node not in self.waiting:
                    heapq.heappush(self.queue, (-node.number, node))
                self.waiting[node] = self.waiting.get(node, 0.0) + share

    def latest_first(self) -> Iterator[Node]:
        while self.queue:
            yield heapq.heappop(self.queue)[1]

    def take(self, node: Node) -> Scalar:
        return self.waiting.pop(node, 0.0)
