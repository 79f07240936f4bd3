"""Choosing among the optima of an LP, compiled: linear objectives one after another, then least squares."""

from typing import NamedTuple

import numpy as np

from market.compiling import allocating, inlined, inner

ZERO = 1e-9
FREE, GONE = -1, -2
FOUND, UNBOUNDED, FAILED = range(3)


class OptimalFace(NamedTuple):
    """The points `value` + t @ `directions` within the bounds, seen from a corner.

    A direction's `anchor` is the entry that it lifts off a bound. It may be FREE of one, or GONE from the face.
    """

    value: np.ndarray
    directions: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    anchor: np.ndarray


@inlined
def dot(left: np.ndarray, right: np.ndarray) -> float:
    total = 0.0
    for entry in range(len(left)):
        total += left[entry] * right[entry]
    return total


@inlined
def _add(target: np.ndarray, times: float, source: np.ndarray) -> None:
    if times != 0.0:
        for entry in range(len(target)):
            target[entry] += times * source[entry]


@inlined
def _scale(target: np.ndarray, times: float) -> None:
    for entry in range(len(target)):
        target[entry] *= times


@inner
def _flat_below(weights: np.ndarray) -> float:
    largest = 1.0  # A weight may be all rounding error, as where a store sells what it buys.
    for weight in weights:
        largest = max(largest, abs(weight))
    return ZERO * largest


@inner
def _blocking(face: OptimalFace, direction: np.ndarray) -> tuple[int, float]:
    """The first entry to reach a bound along a direction, and the step to there."""
    chosen, step = -1, np.inf
    for entry in range(len(direction)):
        if abs(direction[entry]) > ZERO:
            bound = face.upper[entry] if direction[entry] > 0 else face.lower[entry]
            reach = max((bound - face.value[entry]) / direction[entry], 0.0)
            if reach < step - 1e-11:
                chosen, step = entry, reach
    return chosen, step


@inner
def _turn_at(face: OptimalFace, chosen: int, entry: int) -> None:
    """Anchor a direction at the entry that has stopped it, and keep all others from moving that entry."""
    directions, anchor = face.directions, face.anchor
    _scale(directions[chosen], -1 / abs(directions[chosen, entry]))
    for one in range(len(anchor)):
        if one != chosen and anchor[one] != GONE:
            _add(directions[one], -directions[one, entry] / directions[chosen, entry], directions[chosen])
    anchor[chosen] = entry


@inner
def descend(face: OptimalFace, weights: np.ndarray) -> int:
    """Move to a corner with the least weighted sum, by Bland's rule."""
    flat, directions, anchor = _flat_below(weights), face.directions, face.anchor
    for _ in range(100 + 20 * len(weights)):
        best = -1
        for one in range(len(anchor)):
            if anchor[one] != GONE and (best < 0 or anchor[one] < anchor[best]):
                slope = dot(directions[one], weights)
                if anchor[one] == FREE and slope > flat:
                    _scale(directions[one], -1.0)
                    best = one
                elif slope < -flat:
                    best = one
        if best < 0:
            return FOUND
        entry, step = _blocking(face, directions[best])
        if entry < 0:
            return UNBOUNDED
        _add(face.value, step, directions[best])
        _turn_at(face, best, entry)
    return FAILED


@inner
def keep_least(face: OptimalFace, weights: np.ndarray) -> int:
    """Shrink the face to the points with the least weighted sum."""
    result = descend(face, weights)
    if result == FOUND:
        flat = _flat_below(weights)
        for one in range(len(face.anchor)):
            if face.anchor[one] >= 0 and dot(face.directions[one], weights) > flat:
                face.anchor[one] = GONE
    return result


@inlined
def _overlap(weights: np.ndarray, left: np.ndarray, right: np.ndarray) -> float:
    """Four sums run side by side, since each addition to a single one would wait for the last."""
    a = b = c = d = 0.0
    whole = len(weights) // 4
    for group in range(whole):
        at = 4 * group
        a += weights[at] * left[at] * right[at]
        b += weights[at + 1] * left[at + 1] * right[at + 1]
        c += weights[at + 2] * left[at + 2] * right[at + 2]
        d += weights[at + 3] * left[at + 3] * right[at + 3]
    for at in range(4 * whole, len(weights)):
        a += weights[at] * left[at] * right[at]
    return (a + b) + (c + d)


@inlined
def _nearer(anchor: np.ndarray, slopes: np.ndarray, curvatures: np.ndarray, least: float, stalled: bool) -> int:
    """A direction that leads nearer to zero, or -1: a free one if there is any, and the one that promises most.

    After a step that got nowhere it goes by Bland's rule, which cannot cycle but may take twenty times the steps.
    """
    best, most = -1, 0.0
    for one in range(len(anchor)):
        if anchor[one] == GONE or (best >= 0 and anchor[one] > anchor[best] and (stalled or anchor[best] == FREE)):
            continue
        slope, curvature = slopes[one], curvatures[one]
        if (slope < 0.0 or anchor[one] == FREE) and curvature > 1e-14 and slope * slope > least * curvature:
            comes_first = best < 0 or (anchor[one] < anchor[best] and (stalled or anchor[one] == FREE))
            if comes_first or slope * slope > most * curvature:
                best, most = one, slope * slope / curvature
    return best


@allocating
def nearest_zero(face: OptimalFace, weights: np.ndarray) -> bool:
    """Move to the point with the least weighted sum of squares, by Beale's method. Weights may be zero."""
    directions, anchor, stalled, due = face.directions, face.anchor, False, True
    steps, weighted = (10 + len(anchor)) * (10 + len(weights)), len(weights)
    while weighted and weights[weighted - 1] == 0.0:  # The rows come last, and have no weight.
        weighted -= 1
    weights, slopes, curvatures, least = weights[:weighted], np.zeros(len(anchor)), np.zeros(len(anchor)), 0.0
    for _ in range(steps):
        if due:  # In between they are only updated, which may mislead a choice but never a step or the end.
            least = 1e-20 + 1e-26 * _overlap(weights, face.value, face.value)  # the square of a step worth taking
            for one in range(len(anchor)):
                if anchor[one] != GONE:
                    slopes[one] = _overlap(weights, face.value, directions[one])
                    curvatures[one] = _overlap(weights, directions[one], directions[one])
        best = _nearer(anchor, slopes, curvatures, least, stalled)
        if best < 0 and due:
            return True
        own = directions[best]
        slope, curvature = _overlap(weights, face.value, own), _overlap(weights, own, own)
        due = best < 0 or curvature <= 1e-14 or slope * slopes[best] <= 0.0
        if due:
            continue
        reach = abs(slope) / curvature
        _scale(own, 1.0 if slope < 0.0 else -1.0)
        entry, step = _blocking(face, own)
        _add(face.value, min(step, reach), own)
        stalled, due = step < ZERO, step < reach
        if due:
            _turn_at(face, best, entry)
            continue
        anchor[best], slopes[best] = FREE, 0.0
        for one in range(len(anchor)):  # No other direction may undo what this one has gained.
            if one != best and anchor[one] != GONE:
                overlap = _overlap(weights, directions[one], own)
                if abs(overlap) > 1e-15 * curvature:
                    _add(directions[one], -overlap / curvature, own)
                    slopes[one] += reach * overlap
                    curvatures[one] -= overlap * overlap / curvature
    return False
