"""Stability and the discrete Lyapunov equation P = A P A' + W on Scalars, by the blocks of A.

Order the states so that A is block triangular. With P known for the states U before a block I,

    P_IU = (W_IU + A_IU P_UU A_UU') + A_II P_IU A_UU',
    P_II = (W_II + A_IU P_UU A_IU' + G + G') + A_II P_II A_II',        G = A_II P_IU A_IU'.

The first is a Sylvester equation, and the second a Lyapunov equation of the block's size. Blocks of
several states are solved as one, so that the extra digits of `lyapunov.py` cover repeated roots in
any of them. Plain numbers go whole to the twin.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from hybridrbc_cli.kernels import routines, twins
from hybridrbc_cli.kernels.graph import (
    Array,
    Scalar,
    array,
    divide,
    dot,
    flatten,
    graph_of,
    is_nonzero,
    less,
    mirrored,
    total,
    zeros,
)
from hybridrbc_cli.kernels.layout import ACCURACY, UNIT_ROOT
from hybridrbc_cli.kernels.operations import Integers
from hybridrbc_cli.kernels.sparsity import closure, triangular_blocks
from hybridrbc_cli.kernels.sylvester import sylvester

_LARGEST_ROOT = 1 - 2.57e-8  # that `lyapunov.py` passes as stable


def stationary_covariance(
    transition: Array, noise: Array, accuracy: float = ACCURACY
) -> tuple[Array, Scalar]:
    """P from A and W, all n x n, and 1 if A is stable. Plain numbers are held to `accuracy`."""
    graph = graph_of(flatten(transition, noise))
    if graph is None:
        return routines.lyapunov(transition, noise, accuracy)
    covariance, done = zeros(*noise.shape), np.empty(0, dtype=np.int64)
    stable: Scalar = 1.0
    for own in _blocks(transition):
        square, beside, before = np.ix_(own, own), np.ix_(own, done), np.ix_(done, done)
        block, feed, earlier = transition[square], transition[beside], transition[before].T
        carried = dot(feed, covariance[before])
        cross, solved = sylvester(graph, block, noise[beside] + dot(carried, earlier), earlier)
        covariance[beside], covariance[np.ix_(done, own)] = cross, cross.T
        mixed = dot(dot(block, cross), feed.T)
        own_noise = mirrored(noise[square] + dot(carried, feed.T) + mixed + mixed.T)
        covariance[square], inside = _of_block(block, own_noise, accuracy)
        stable, done = stable * solved * inside, np.r_[done, own]
    return array(covariance), stable


def advanced(transition: Array, periods: int, columns: Array) -> Array:
    """A^periods times `columns`, by squaring."""
    while periods:
        columns = dot(transition, columns) if periods & 1 else columns
        periods >>= 1
        transition = dot(transition, transition) if periods else transition
    return columns


def is_stable(transition: Array) -> Scalar:
    """1 if all roots are inside the unit circle. It costs a fraction of a covariance."""
    if graph_of(transition.flat) is None:
        return float(twins.spectral_radius(array(transition)) < 1 - UNIT_ROOT)
    stable: Scalar = 1.0
    for own in triangular_blocks(is_nonzero(transition)):
        quiet = np.zeros((len(own), len(own)))
        stable = stable * _of_block(transition[np.ix_(own, own)], quiet, np.inf)[1]
    return stable


def stability_margin(*transitions: Array) -> Scalar:
    """Positive if all their roots are inside the unit circle, and falling smoothly to 0 at it."""
    stable: Scalar = 1.0
    variance: Scalar = 0.0
    for transition in transitions:
        covariance, inside = stationary_covariance(transition, np.eye(len(transition)), np.inf)
        stable, variance = stable * inside, variance + total(covariance.diagonal())
    return divide(stable, 1.0 + abs(variance))


def _blocks(transition: Array) -> Iterable[Integers]:
    """Single states, and one block for the rest and whatever lies between them."""
    depends = closure(is_nonzero(transition))
    in_a_cycle = (depends & depends.T).sum(axis=1) > 1
    return triangular_blocks(depends | np.outer(in_a_cycle, in_a_cycle))


def _of_block(transition: Array, noise: Array, accuracy: float) -> tuple[Array, Scalar]:
    if len(noise) > 1:
        return routines.lyapunov(transition, noise, accuracy)
    root = transition[0, 0]
    variance = divide(noise[0, 0], (1.0 - root) * (1.0 + root))
    return array([[variance]]), less(abs(root), _LARGEST_ROOT)
