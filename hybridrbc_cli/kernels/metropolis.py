"""Metropolis-Hastings, compiled, for some or all of a group's chains. `moves.py` has the formulas.

The random numbers that a move takes do not depend on any chain's state. So a task draws its whole
group's numbers ahead, and keeps those of its own chains. Each chain is then a function of its start
and its numbers, whatever the width of the lanes and however a group is shared among workers.

Lanes that have no chain of their own prefetch: they evaluate a chain's next proposals, made as if
the earlier ones were rejected. An acceptance voids those after it, except independence proposals
for all coordinates. That changes no draw, and lets a run use more cores than it has full lanes for.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hybridrbc_cli.kernels.cache import inner, kernel
from hybridrbc_cli.kernels.elementary import exp, log
from hybridrbc_cli.kernels.lanes import (
    Block,
    Lanes,
    Mask,
    block_at,
    call_address,
    maximum,
    splat,
    view,
    where,
)
from hybridrbc_cli.kernels.layout import GROUP
from hybridrbc_cli.kernels.machine import new_cells
from hybridrbc_cli.kernels.moves import INDEPENDENCE, RANDOM_WALK, Moves
from hybridrbc_cli.kernels.operations import Floats, Integers
from hybridrbc_cli.kernels.processor import LANES

_AHEAD = 32  # moves whose random numbers are drawn at once
_UNIFORM, _GAMMA, _EXPONENTIAL, _NORMALS = 0, 1, 2, 3  # a chain's numbers for one move
_STRIP = 8  # rows of a triangle whose sums run side by side
_NONE = -1  # in place of a block


class Scratch(NamedTuple):
    """A task's memory. A *position* is where a point lies in a block's mixture: log q, then each
    component's squared distance and odds in turn, and from the index `residual` on, its residual.
    It is a function of the point alone, so a run that is resumed repeats every rounding."""

    numbers: Floats  # chain x move ahead x number
    positions: Floats  # chain x position
    lane_positions: Floats  # position x lane
    lane_blocks: Floats  # 1 x lane: the block in which each lane needs its position
    spare: Floats  # 2 members + components x lane
    shift: Floats  # member, after any padding
    placed: Integers  # for each chain: the block of its position,
    done: Integers  # the moves that it has made,
    recorded: Integers  # the draws that it has given,
    windows: Integers  # and its first lane in this round
    residual: int

    @classmethod
    def of(cls, moves: Moves, chains: int) -> Scratch:
        _, components, members = moves.means.shape
        residual = 1 + 2 * components
        placed, done, recorded, windows = np.zeros((4, chains + 1), dtype=np.int64)
        return cls(
            np.zeros((chains + 1, _AHEAD, _NORMALS + members)),
            np.zeros((chains, residual + members)),
            new_cells(residual + members),
            new_cells(1),
            new_cells(2 * members + components),
            new_cells(members).ravel(),
            placed + _NONE,
            done,
            recorded,
            windows,
            residual,
        )


def in_strips(moves: Moves) -> Moves:
    """The moves as `run_moves` reads them, with each triangular matrix in strips of rows.

    A strip goes column by column as far as its last row does, and the first is padded on top.
    """

    def flat(triangles: Floats, height: int) -> Floats:
        blocks, components, members, _ = triangles.shape
        result = np.zeros((blocks, components, (members + height) ** 2 // (2 * height), height))
        for block, size in enumerate(moves.sizes):
            padded = np.pad(triangles[block, :, :size], ((0, 0), (-size % height, 0), (0, 0)))
            strips = padded.reshape(components, -1, height, members).transpose(0, 1, 3, 2)
            columns = np.arange((size - 1) % height + 1, size + 1, height)
            entries = strips[:, np.arange(members) < columns[:, None]]
            result[block, :, : entries.shape[1]] = entries
        return result

    return moves._replace(
        roots=flat(moves.roots, LANES), inverse_roots=flat(moves.inverse_roots, _STRIP)
    )


@inner
def _squared_length(inverse_root: Floats, centred: Block, size: int) -> Lanes:
    """|inverse_root centred|^2."""
    square, at = splat(0.0), 0
    for columns in range((size - 1) % _STRIP + 1, size + 1, _STRIP):
        a = b = c = d = e = f = g = h = splat(0.0)
        for j in range(columns):
            x, column = centred[j], inverse_root[np.uint64(at)]
            a, b, c, d = a + x * column[0], b + x * column[1], c + x * column[2], d + x * column[3]
            e, f, g, h = e + x * column[4], f + x * column[5], g + x * column[6], h + x * column[7]
            at += 1
        square += (a * a + b * b + c * c + d * d) + (e * e + f * f + g * g + h * h)
    return square


@inner
def _locate(moves: Moves, block: int, points: Block, wanted: Mask, scratch: Scratch) -> None:
    """Put the points' positions in the `wanted` lanes. log q lacks a constant."""
    size, count, nu = moves.sizes[block], moves.components[block], moves.freedom[block]
    total, out = moves.regression.shape[2], block_at(scratch.lane_positions.ctypes.data)
    residual = block_at(scratch.spare.ctypes.data)
    centred, terms = view(residual, size, 1), view(residual, 2 * size, 1)
    for i in range(size):
        value = points[moves.members[block, i]]
        if size < total:
            for j in range(np.uint64(total)):  # unsigned, so no test for a negative
                value -= points[j] * moves.regression[block, i, j]
        residual[i] = value
        out[scratch.residual + i] = where(wanted, value, out[scratch.residual + i])
    for k in range(count):
        mean = moves.means[block, k]
        for i in range(np.uint64(size)):
            centred[i] = residual[i] - mean[i]
        square = _squared_length(moves.inverse_roots[block, k], centred, size)
        terms[k] = square
        out[1 + 2 * k] = where(wanted, square, out[1 + 2 * k])
    top = splat(-math.inf)
    for k in range(count):
        terms[k] = moves.log_coefficients[block, k] - (nu + size) / 2 * log(1.0 + terms[k] / nu)
        top = maximum(top, terms[k])
    mass = splat(0.0)
    for k in range(count):
        odds = exp(terms[k] - top)
        mass += odds
        out[2 + 2 * k] = where(wanted, odds, out[2 + 2 * k])
    out[0] = where(wanted, top + log(mass), out[0])


@inner
def _locate_lanes(moves: Moves, cells: Floats, scratch: Scratch) -> None:
    """The position of each lane's point, in the block that `lane_blocks` names for it."""
    blocks = scratch.lane_blocks[0]
    for lane in range(LANES):
        is_first = blocks[lane] != _NONE
        for earlier in range(lane):
            is_first &= blocks[earlier] != blocks[lane]
        if is_first:
            wanted = block_at(blocks.ctypes.data)[0] == blocks[lane]
            _locate(moves, int(blocks[lane]), block_at(cells.ctypes.data), wanted, scratch)


@inner
def _pick(odds: Floats, first: int, step: int, count: int, uniform: float) -> int:
    """One of `count` components, whose odds are every `step`th from `first`."""
    total = 0.0
    for k in range(count):
        total += odds[np.uint64(first + k * step)]
    rest = uniform * total
    for k in range(count - 1):
        rest -= odds[np.uint64(first + k * step)]
        if rest <= 0:
            return k
    return count - 1


@inner
def _times_root(root: Floats, normals: Floats, size: int, shift: Block) -> None:
    """shift = root normals, for one chain. A cell holds `LANES` rows, after any of padding."""
    column = block_at(root.ctypes.data)
    for strip, columns in enumerate(range((size - 1) % LANES + 1, size + 1, LANES)):
        total = splat(0.0)
        for j in range(np.uint64(columns)):
            total += column[j] * normals[j]
        shift[strip], column = total, view(column, columns, 1)


@inner
def _propose(
    moves: Moves,
    move: int,
    point: Floats,
    position: Floats,
    numbers: Floats,
    trial: Floats,
    scratch: Scratch,
) -> None:
    """Change `trial`, which begins as a copy of a chain's point, to the move's proposal."""
    kind, block, step = moves.kinds[move], moves.blocks[move], moves.steps[move]
    size, count, nu = moves.sizes[block], moves.components[block], moves.freedom[block]
    k, keep, spread = 0, 0.0, step
    if kind == INDEPENDENCE:
        k = _pick(moves.weights[block], 0, 1, count, numbers[_UNIFORM])
        spread = math.sqrt(nu / 2 / numbers[_GAMMA])
    elif kind != RANDOM_WALK:
        k = _pick(position, 2, 2, count, numbers[_UNIFORM])
        keep = math.sqrt(1 - step * step)
        spread = step * math.sqrt((nu + position[1 + 2 * k]) / (numbers[_GAMMA] * 2))
    _times_root(
        moves.roots[block, k], numbers[_NORMALS:], size, block_at(scratch.shift.ctypes.data)
    )
    shift = scratch.shift[-size % LANES :]
    mean, residual = moves.means[block, k], position[scratch.residual :]
    for i in range(np.uint64(size)):
        j, value = np.uint64(moves.members[block, i]), spread * shift[i]
        if kind == RANDOM_WALK:
            trial[j] = point[j] + value
        else:
            value += mean[i] + keep * (residual[i] - mean[i])
            # In a block of all coordinates the bracket is exactly 0, which prefetching relies on.
            trial[j] = value + (point[j] - residual[i])


@inner
def _needed_block(moves: Moves, move: int) -> int:
    """The block in whose mixture a move needs the positions of its two points."""
    return _NONE if moves.kinds[move] == RANDOM_WALK else moves.blocks[move]


@inner
def _take_position(scratch: Scratch, chain: int, lane: int) -> None:
    scratch.placed[chain] = int(scratch.lane_blocks[0, lane])
    if scratch.placed[chain] != _NONE:
        position, column = scratch.positions[chain], scratch.lane_positions[:, lane]
        for i in range(np.uint64(len(position))):
            position[i] = column[i]


@inner
def _fill_lanes(
    moves: Moves,
    state: Floats,
    chains: tuple[int, int],
    ahead: tuple[int, int],
    cells: Floats,
    scratch: Scratch,
) -> bool:
    """Give the lanes to a range of chains, for their next moves within the range `ahead`.

    Put the proposals in the program's inputs, and return whether there are any.
    """
    total, length, blocks = state.shape[1] - 2, len(moves.kinds), scratch.lane_blocks[0]
    waiting, unplaced = 0, False
    for lane in range(LANES):
        blocks[lane] = _NONE
    for chain in range(chains[0], chains[1]):
        if scratch.done[chain] < ahead[1]:
            waiting += 1
            block = _needed_block(moves, scratch.done[chain] % length)
            if block != _NONE and block != scratch.placed[chain]:
                blocks[chain - chains[0]], unplaced = block, True
                for j in range(total):
                    cells[j, chain - chains[0]] = state[chain, j]
    if unplaced:
        _locate_lanes(moves, cells, scratch)
        for chain in range(chains[0], chains[1]):
            if blocks[chain - chains[0]] != _NONE:
                _take_position(scratch, chain, chain - chains[0])

    lane = 0
    for chain in range(chains[0], chains[1]):
        scratch.windows[chain], first = lane, scratch.done[chain]
        if first == ahead[1]:
            continue
        for turn in range(first, min(first + (LANES - lane) // waiting, ahead[1])):
            move = turn % length
            block = _needed_block(moves, move)
            if block != _NONE and block != scratch.placed[chain]:
                break
            point, trial, blocks[lane] = state[chain], cells[:, lane], block
            for j in range(np.uint64(total)):
                trial[j] = point[j]
            numbers = scratch.numbers[chain, turn - ahead[0]]
            _propose(moves, move, point, scratch.positions[chain], numbers, trial, scratch)
            lane += 1
        waiting -= 1
    scratch.windows[chains[1]] = lane
    for idle in range(lane, LANES):
        blocks[idle] = _NONE
        for j in range(total):
            cells[j, idle] = cells[j, 0]
    return lane > 0


@inner
def _record(
    state: Floats, chain: int, ends: Integers, draws: Floats, done: int, recorded: Integers
) -> None:
    """Copy a chain's state to each of its draws that is due after `done` moves."""
    while recorded[chain] < len(ends) and ends[recorded[chain]] == done:
        point, draw = state[chain], draws[chain, recorded[chain]]
        for j in range(np.uint64(len(point))):
            draw[j] = point[j]
        recorded[chain] += 1


@inner
def _draw_numbers(
    moves: Moves,
    generator: np.random.Generator,
    first: int,
    ahead: tuple[int, int],
    numbers: Floats,
) -> None:
    """The group's random numbers for a range of moves. Other tasks' go to the spare last row."""
    count = len(numbers) - 1
    for turn in range(ahead[1] - ahead[0]):
        move = (ahead[0] + turn) % len(moves.kinds)
        kind, block = moves.kinds[move], moves.blocks[move]
        size, nu = moves.sizes[block], moves.freedom[block]
        for chain in range(-first, GROUP - first):
            row = chain if 0 <= chain < count else count
            for i in range(size):
                numbers[row, turn, _NORMALS + i] = generator.standard_normal()
            if kind != RANDOM_WALK:
                numbers[row, turn, _UNIFORM] = generator.random()
                shape = nu / 2 if kind == INDEPENDENCE else (nu + size) / 2
                numbers[row, turn, _GAMMA] = generator.standard_gamma(shape)
        for chain in range(-first, GROUP - first):
            row = chain if 0 <= chain < count else count
            numbers[row, turn, _EXPONENTIAL] = generator.standard_exponential()


@inner
def _outlives_a_move(moves: Moves, move: int, placed: int) -> bool:
    """Whether a prefetched proposal holds for a chain that has moved, and is now `placed`."""
    block = moves.blocks[move]
    is_whole = moves.sizes[block] == moves.regression.shape[2]
    return bool(moves.kinds[move] == INDEPENDENCE and is_whole and placed == block)


@inner
def _decide(
    state: Floats,
    chain: int,
    turn: int,
    cells: Floats,
    lane: int,
    output_cells: Integers,
    powers: tuple[float, float],
    scratch: Scratch,
) -> bool:
    """Whether a chain accepts the proposal in a lane. If so it is moved there."""
    point, total, (power, tilt) = state[chain], state.shape[1] - 2, powers
    likelihood, prior = cells[output_cells[0], lane], cells[output_cells[1], lane]
    ratio = power * (likelihood - point[total]) + (prior - point[total + 1])
    if scratch.lane_blocks[0, lane] != _NONE:
        ratio += scratch.positions[chain, 0] - scratch.lane_positions[0, lane]
    ratio *= 1 + tilt
    if not -scratch.numbers[chain, turn, _EXPONENTIAL] < ratio < math.inf:
        return False
    for j in range(total):
        point[j] = cells[j, lane]
    point[total], point[total + 1] = likelihood, prior
    _take_position(scratch, chain, lane)
    return True


@kernel
def run_moves(
    call: Integers,
    cells: Floats,
    output_cells: Integers,
    moves: Moves,
    state: Floats,
    first: int,
    power: float,
    tilt: float,
    generator: np.random.Generator,
    ends: Integers,
    draws: Floats,
    accepted: Floats,
    scratch: Scratch,
) -> None:
    """Run some chains of a group, from its `first` on. Draw i is the state after `ends[i]` moves.

    `state` is chain x (coordinates, log likelihood, log prior), of which the program of `call`
    computes the last two. The target is p (p / q)^tilt, with p = likelihood^power x prior. `draws`
    is chain x draw x state, `accepted` counts by chain and move, `moves` are `in_strips`, and
    `scratch` is new. `generator` is the group's.
    """
    count, length, done, powers = len(state), len(moves.kinds), scratch.done, (power, tilt)
    for chain in range(count):
        _record(state, chain, ends, draws, done[chain], scratch.recorded)
    for begin in range(0, ends[-1] if len(ends) else 0, _AHEAD):
        ahead = begin, min(begin + _AHEAD, ends[-1])
        _draw_numbers(moves, generator, first, ahead, scratch.numbers)
        for lowest in range(0, count, LANES):
            chains = lowest, min(lowest + LANES, count)
            while _fill_lanes(moves, state, chains, ahead, cells, scratch):
                call_address(call[0], (call[1], call[2], call[3], call[4]))
                _locate_lanes(moves, cells, scratch)
                for chain in range(chains[0], chains[1]):
                    has_moved = False
                    for lane in range(scratch.windows[chain], scratch.windows[chain + 1]):
                        move, turn = done[chain] % length, done[chain] - begin
                        if has_moved and not _outlives_a_move(moves, move, scratch.placed[chain]):
                            break
                        if _decide(state, chain, turn, cells, lane, output_cells, powers, scratch):
                            accepted[chain, move] += 1
                            has_moved = True
                        done[chain] += 1
                        _record(state, chain, ends, draws, done[chain], scratch.recorded)
