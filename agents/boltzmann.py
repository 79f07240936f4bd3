"""Boltzmann exploration with a set entropy (Achbany et al. 2008, as used by Jabbari Zideh and Mohtavipour 2017).

Finding one player's θ is a long chain of steps that each wait for the last, so players are solved side by side, one in
each SIMD lane. The workspace has a column for each lane: the rows named below, and then three for each action.
"""

import numpy as np

from agents.simd import WIDTH, Vector, any_of, decay, fused, log, read, short_loops, spread, sqrt, where, write
from market.compiling import inlined

TIE = 1e-10  # values this close, relative to their size, are equal
TINY = 1e-200  # and so are values this close in any case, so that θ stays finite
NEGLIGIBLE = 40.0  # exp(-40) is lost in a sum that starts at 1
CLOSE = 0.01  # from this relative error in entropy, one step of Halley's method leaves about a millionth
EXPLORATION, GUESS, TOTAL, EXPECTED, VALUE, GAP, WEIGHT = range(7)
STRIDE = 3  # An action's rows are VALUE, GAP and WEIGHT, plus this times its number.


def new_workspace(actions: int) -> np.ndarray:
    return np.zeros((VALUE + STRIDE * actions, WIDTH))


@inlined
def empty_workspace(workspace: np.ndarray) -> None:
    """Make every action unavailable."""
    short_loops()
    for at in range(0, len(workspace) - VALUE, STRIDE):
        write(workspace, VALUE + at, spread(-np.inf))


@inlined
def _measure_gaps(workspace: np.ndarray, end: int) -> tuple[Vector, Vector, Vector]:
    """Fill in how far each action is behind. Returns the numbers of available and of best ones, and the least gap."""
    short_loops()
    best = spread(-np.inf)
    for at in range(0, end, STRIDE):
        value = read(workspace, VALUE + at)
        best = where(best < value, value, best)
    available, leaders, least, tie = spread(0.0), spread(0.0), spread(np.inf), fused(abs(best), TIE, TINY)
    for at in range(0, end, STRIDE):
        gap = best - read(workspace, VALUE + at)
        available, leaders = available + where(gap < np.inf, 1.0, 0.0), leaders + where(gap < tie, 1.0, 0.0)
        write(workspace, GAP + at, where(gap < tie, 0.0, gap))
        gap = where(gap < tie, np.inf, gap)
        least = where(gap < least, gap, least)
    return available, leaders, least


@inlined
def _lag(workspace: np.ndarray, at: int, theta: Vector) -> Vector:
    lag = theta * read(workspace, GAP + at)
    return where(lag < NEGLIGIBLE, lag, NEGLIGIBLE)


@inlined
def _weigh(workspace: np.ndarray, end: int, theta: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Fill in exp(-θ gap). Returns their sum, and the mean, variance and third central moment of θ gap."""
    short_loops()
    total = first = second = third = spread(0.0)
    for at in range(0, end, STRIDE):
        lag = _lag(workspace, at, theta)
        weight, square = where(lag < NEGLIGIBLE, decay(lag), 0.0), lag * lag
        write(workspace, WEIGHT + at, weight)
        total, first = total + weight, fused(weight, lag, first)
        second, third = fused(weight, square, second), fused(weight, square * lag, third)
    share = 1 / total
    mean, square = first * share, second * share
    return total, mean, square - mean * mean, third * share - mean * (3 * square - 2 * mean * mean)


@inlined
def _solve(
    workspace: np.ndarray, end: int, target: Vector, floor: Vector, theta: Vector, wanted: Vector
) -> tuple[Vector, Vector]:
    """Weigh at a θ near the target entropy, and return it with the last step to take, as a share of it.

    `floor` is the entropy of choosing among the best alone. Lanes that are not `wanted` keep their θ.
    """
    short_loops()
    low, high, tries = spread(0.0), spread(np.inf), 0
    while True:
        total, mean, variance, skew = _weigh(workspace, end, theta)
        excess, tries = log(total) + (mean - target), tries + 1
        bend, square = excess * (0.5 * (variance - skew)), variance * variance
        # Halley's step; Newton's where the curve bends too much for that.
        step = excess * variance / where(abs(bend) < 0.5 * square, square + bend, square)
        close = wanted & (abs(excess) < CLOSE * (target - floor)) & (abs(step) < CLOSE)
        moving = wanted & ~close & ~(abs(excess) < 1e-13)
        if tries == 200 or not any_of(moving):
            return theta, where(close, step, 0.0)
        low, high = where(excess > 0.0, theta, low), where(excess > 0.0, high, theta)
        theta = where(moving, fused(theta, step, theta), theta)
        astray = moving & ~((step > -0.75) & (step < 3) & (low < theta) & (theta < high))
        if any_of(astray):
            theta = where(astray, where(high < np.inf, where(low > 0.0, sqrt(low * high), high / 4), 4 * low), theta)


@inlined
def boltzmann(workspace: np.ndarray, actions: int) -> None:
    """Weigh the first `actions` for the policy whose entropy is EXPLORATION × log(available actions), in each lane.

    An action is available if its VALUE is finite. This fills in each WEIGHT, their TOTAL, the policy's EXPECTED value,
    and the GUESS to give next time: θ × the least gap, which changes far less from round to round than θ does.
    """
    short_loops()
    end, exploration, guess = STRIDE * actions, read(workspace, EXPLORATION), read(workspace, GUESS)
    available, leaders, least = _measure_gaps(workspace, end)
    target, floor = exploration * log(available), log(leaders) if any_of(leaders > 1) else spread(0.0)
    wanted = (exploration < 1) & (floor + 1e-12 < target) & (least < np.inf)
    theta = where(wanted, guess / least, where(exploration < 1, NEGLIGIBLE / TINY * 2, 0.0))
    theta, step = _solve(workspace, end, target, floor, theta, wanted)
    total = expected = spread(0.0)
    for at in range(0, end, STRIDE):  # The last step is small enough for a series to stand in for exp.
        change = step * _lag(workspace, at, theta)
        weight = read(workspace, WEIGHT + at) * fused(change * change, fused(change, -1 / 6, 0.5), 1 - change)
        write(workspace, WEIGHT + at, weight)
        total, expected = total + weight, fused(weight, where(weight > 0.0, read(workspace, VALUE + at), 0.0), expected)
    write(workspace, TOTAL, total)
    write(workspace, EXPECTED, expected / total)
    write(workspace, GUESS, where(wanted, fused(theta, step, theta) * least, guess))
