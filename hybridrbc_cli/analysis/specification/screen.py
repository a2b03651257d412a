"""A score test of every candidate term, allowing for the other parameters' adjusting.

Let s be the slopes of the log posterior at its mode, in the parameters p and in a term's amount t.
Let H be the Fisher information, plus the prior's curvature in p. Then

    b = H_pp^-1 H_pt,        I = H_tt - H_tp b,        z = (s_t - b's_p) / sqrt(I).

The parameters move by -b for each unit of the term, I is the information that is left, and adding
the term gains about z^2 / 2 in log density. This is Neyman's C(alpha) form of the score test, which
does not need s_p to be zero. A disturbance's variance cannot fall, so only a positive z counts.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from hybridrbc_cli.analysis.specification.information import simulated_gradients
from hybridrbc_cli.analysis.specification.probe import Probe
from hybridrbc_cli.analysis.specification.sizes import TermSizes
from hybridrbc_cli.analysis.specification.terms import Candidate
from hybridrbc_cli.inference.priors.joint import Prior
from hybridrbc_cli.inference.samplers.modes import Mode
from hybridrbc_cli.inference.seeds import stream
from hybridrbc_cli.inference.target import Target
from hybridrbc_cli.kernels.graph import Node, Scalar
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.program import Program, in_parallel
from hybridrbc_cli.problems import ModelError

_SAMPLES, _SAMPLES_A_PARAMETER = 1000, 10
_TERMS_AT_ONCE = 128
_UNIT_STEP = 1e-5  # for the process's slopes, in a term's unit
_ERROR_STEP = 1e-3  # for other slopes, in standard errors with all else known
_NO_INFORMATION = 1e-7  # in a term's unit
_ALL_SHARED = 1e-6  # the share of a term's information below which the parameters have it all
_NOTABLE = 0.01  # of a term's effect, for a parameter to be named as sharing it


class DropReason(StrEnum):
    RESCALES = "rescales"
    NO_EFFECT = "no_effect"
    CONSTANT = "constant"
    UNIT_ROOT = "unit_root"
    NO_SOLUTION = "no_solution"
    NOT_NESTED = "not_nested"


@dataclass(frozen=True)
class Drop:
    reason: DropReason
    parameters: Sequence[str] = ()  # those that do all that the term does


@dataclass(frozen=True)
class Screen:
    """Arrays are by term, for the `terms` of the probe that could be tested, in the probe's units.

    The product of two rows of `effects` is the correlation of those terms' z.
    """

    probe: Probe
    terms: Integers
    z: Floats
    se: Floats  # of the amount: 1 / sqrt(I)
    adjustments: Floats  # -b, term x coordinate
    effects: Floats

    @property
    def candidates(self) -> list[Candidate]:
        return [self.probe.candidates[term] for term in self.terms]

    @property
    def gains(self) -> Floats:
        is_wrong_side = self.probe.is_disturbance[self.terms] & (self.z < 0)
        return np.where(is_wrong_side, 0.0, self.z**2 / 2)

    @functools.cached_property
    def prior_scales(self) -> Floats:
        """Of the coefficients. The prior has about as much information as one period's data."""
        model = self.probe.target.model
        periods = (~np.isnan(model.sample.values[model.presample :])).any(axis=1).sum()
        return self.probe.coefficients_of(self.terms, self.se * np.sqrt(periods))


def screen_terms(
    target: Target, mode: Mode, candidates: Sequence[Candidate], seed: int
) -> tuple[Screen | None, dict[Candidate, Drop]]:
    """The tests, if any can be made, and why each of the other candidates was dropped."""
    values = dict(zip(target.names, target.values(mode.point[None])[0][0].tolist(), strict=True))
    sizes, dropped = TermSizes.at(target.model, values), {}
    for candidate in candidates:
        if candidate.variable in sizes.integrated:
            dropped[candidate] = Drop(DropReason.UNIT_ROOT)
        elif not sizes.of(candidate)[1]:
            dropped[candidate] = Drop(DropReason.CONSTANT)
    if len(dropped) == len(candidates):
        return None, dropped
    probe = Probe(target, [x for x in candidates if x not in dropped], sizes)
    steps = _ERROR_STEP / np.sqrt(_precisions(mode.covariance))
    of_parameters, of_terms = _information_roots(probe, mode.point, steps, seed)
    parameter_slopes, term_slopes = _slopes(probe, mode.point, steps, of_terms)

    drops = _drops(target.names, of_parameters, of_terms, term_slopes)
    dropped |= {probe.candidates[term]: drop for term, drop in drops.items()}
    terms = np.setdiff1d(np.arange(len(of_terms)), list(drops))
    if not len(terms):
        return None, dropped
    of_prior = np.diag(np.sqrt(_prior_curvature(target.prior, mode.point, 100 * steps)))
    padded = np.pad(of_terms[terms], ((0, 0), (0, target.size)))
    weights, left = _regressed(padded, np.hstack([of_parameters, of_prior]))
    se = 1 / np.linalg.norm(left, axis=1)
    z = (term_slopes[terms] - weights @ parameter_slopes) * se
    return Screen(probe, terms, z, se, -weights, left * se[:, None]), dropped


def _precisions(covariance: Floats) -> Floats:
    """Each coordinate's, with the others known."""
    sds = np.sqrt(covariance.diagonal())
    inverse = np.linalg.pinv(covariance / np.outer(sds, sds), 1e-14, hermitian=True)
    return np.asarray(inverse.diagonal() / sds**2)


Function = Callable[[Floats, Integers, Floats], Floats]  # as `Probe.densities` and `Probe.entries`


def _differences(
    probe: Probe, function: Function, point: Floats, terms: Integers, steps: Floats
) -> Floats:
    """Step x output: the change over each step, which is a row of (coordinates, amount).

    It is central, or one-sided beside an edge, and NaN if there is an edge on both sides.
    """

    def at(rows: Integers, multiples: Floats) -> Floats:
        moves = multiples[:, None] * steps[rows]
        coefficients = probe.coefficients_of(terms[rows], moves[:, -1])
        results = function(point + moves[:, :-1], terms[rows], np.nan_to_num(coefficients))
        return np.where(np.isnan(coefficients)[:, None], np.nan, results)

    every, ones = np.arange(len(steps)), np.ones(len(steps))
    ahead, behind = at(every, ones), at(every, -ones)
    changes = (ahead - behind) / 2
    if len(rows := np.flatnonzero(np.isnan(changes[:, 0]))):
        sides = np.where(np.isnan(ahead[rows, 0]), -1.0, 1.0)
        near = np.fmax(ahead[rows], behind[rows])
        changes[rows] = (
            sides[:, None] * (4 * near - at(rows, 2 * sides) - 3 * at(rows, 0 * sides)) / 2
        )
    return changes


def _in_parameters(probe: Probe, function: Function, point: Floats, steps: Floats) -> Floats:
    """Coordinate x output. One that cannot move either way counts as having no effect."""
    moves, terms = np.pad(np.diag(steps), ((0, 0), (0, 1))), np.zeros(len(steps), dtype=int)
    return np.nan_to_num(_differences(probe, function, point, terms, moves)) / steps[:, None]


def _in_terms(
    probe: Probe, function: Function, point: Floats, terms: Integers, steps: Floats
) -> Floats:
    """Term x output."""
    moves = np.pad(steps[:, None], ((0, 0), (len(point), 0)))
    return _differences(probe, function, point, terms, moves) / steps[:, None]


def _information_roots(
    probe: Probe, point: Floats, steps: Floats, seed: int
) -> tuple[Floats, Floats]:
    """Coordinate x sample, and term x sample. The product of two rows is their information."""
    (entries,) = probe.entries(point[None], np.zeros(1, dtype=int), np.zeros(1))
    if np.isnan(entries).any():
        cause = "the estimates are too near an edge of the stable solutions for terms to be tested"
        raise ModelError(cause, None, "Keep them away from it, with priors or constraints.")
    samples, generator = _SAMPLES + _SAMPLES_A_PARAMETER * len(point), stream(seed, "scores")
    gradients = simulated_gradients(probe.process_map, entries, samples, generator)

    def of_terms(terms: Integers) -> Floats:
        steps = np.full(len(terms), _UNIT_STEP)
        return _in_terms(probe, probe.entries, point, terms, steps) @ gradients

    every = np.arange(len(probe.candidates))
    chunks = np.split(every, every[_TERMS_AT_ONCE::_TERMS_AT_ONCE])
    return (
        _in_parameters(probe, probe.entries, point, steps) @ gradients,
        np.vstack(in_parallel(of_terms, chunks, probe.target.workers)),
    )


def _slopes(probe: Probe, point: Floats, steps: Floats, of_terms: Floats) -> tuple[Floats, Floats]:
    """Of the log posterior, by coordinate and by term."""
    lengths = np.fmax(np.linalg.norm(of_terms, axis=1), 1.0)
    terms = np.arange(len(lengths))
    return (
        _in_parameters(probe, probe.densities, point, steps).sum(axis=1),
        _in_terms(probe, probe.densities, point, terms, _ERROR_STEP / lengths)[:, 0],
    )


def _drops(
    names: Sequence[str], of_parameters: Floats, of_terms: Floats, slopes: Floats
) -> dict[int, Drop]:
    """By term. Whether a term only rescales parameters is a matter of the likelihood alone."""
    information = (of_terms**2).sum(axis=1)
    weights, left = _regressed(np.nan_to_num(of_terms), of_parameters)
    is_shared = (left**2).sum(axis=1) < _ALL_SHARED * information + _NO_INFORMATION
    parts, drops = np.abs(weights) * np.linalg.norm(of_parameters, axis=1), {}
    for term, own in enumerate(information):
        if np.isnan(own + slopes[term]):
            drops[term] = Drop(DropReason.NO_SOLUTION)
        elif own < 10 * _NO_INFORMATION:
            drops[term] = Drop(DropReason.NO_EFFECT)
        elif is_shared[term]:
            sharing = np.flatnonzero(parts[term] > _NOTABLE * np.sqrt(own)).tolist()
            drops[term] = Drop(DropReason.RESCALES, [names[j] for j in sharing])
    return drops


def _regressed(rows: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Each row's least-squares weights on the `others`, and its residual."""
    lengths = np.linalg.norm(others, axis=1)
    lengths = np.where(lengths > 0, lengths, 1.0)
    weights = rows @ np.linalg.pinv(others / lengths[:, None], 1e-7) / lengths
    return weights, rows - weights @ others


def _prior_curvature(prior: Prior, point: Floats, steps: Floats) -> Floats:
    """Minus the log prior's second derivative in each coordinate, if positive. It has no others."""

    def log_prior(coordinates: list[Node]) -> list[Scalar]:
        mapped = prior.forward(coordinates)
        return [mapped.log_density + mapped.log_jacobian]

    moves = np.multiply.outer([-1, 0, 1], np.diag(steps)).reshape(-1, len(point))
    logs = Program(len(point), log_prior)(point + moves).reshape(3, -1)
    return np.asarray(np.fmax(-np.diff(logs, 2, axis=0)[0] / steps**2, 0.0))
