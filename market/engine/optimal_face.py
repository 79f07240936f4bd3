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
    largest = ZERO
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
        _scale(directions[best], -1 / abs(directions[best, entry]))
        for one in range(len(anchor)):
            if one != best and anchor[one] != GONE:
                _add(directions[one], -directions[one, entry] / directions[best, entry], directions[best])
        anchor[best] = entry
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


@inner
def _orthonormalise(face: OptimalFace, weights: np.ndarray) -> bool:
    """Make the directions orthonormal under the weights, marking as FREE those that move no weighted entry."""
    directions, anchor, any_idle = face.directions, face.anchor, False
    for one in range(len(anchor)):
        if anchor[one] == GONE:
            continue
        own = directions[one]
        for other in range(one + 1):
            if other < one and anchor[other] < 0:
                continue
            overlap = 0.0
            for entry in range(len(own)):
                overlap += weights[entry] * own[entry] * directions[other, entry]
            if other < one:
                _add(own, -overlap, directions[other])
            elif overlap > 1e-14:
                _scale(own, 1 / np.sqrt(overlap))
                anchor[one] = 0
            else:  # It gets a slight cost, which a second pass removes.
                _scale(own, 1e4)
                anchor[one], any_idle = FREE, True
    return any_idle


@inner
def _split(normal: np.ndarray, axes: np.ndarray, count: int, along: np.ndarray, rest: np.ndarray) -> float:
    """Split a normal into its parts along the first axes and the rest, whose length is returned."""
    for one in range(len(normal)):
        rest[one] = normal[one]
    for axis in range(count):
        along[axis] = dot(axes[axis], rest)
        _add(rest, -along[axis], axes[axis])
    return np.sqrt(dot(rest, rest))


@inner
def _worst_entry(face: OptimalFace, excused: np.ndarray) -> tuple[int, float]:
    chosen, worst, sign = -1, 10 * ZERO, 0.0
    for entry in range(len(face.value)):
        below, above = face.lower[entry] - face.value[entry], face.value[entry] - face.upper[entry]
        if max(below, above) > max(worst, excused[entry]):
            chosen, worst, sign = entry, max(below, above), 1.0 if below > above else -1.0
    return chosen, sign


@allocating
def _return_to_face(face: OptimalFace) -> bool:
    """Take the shortest way back within the bounds (Goldfarb and Idnani's dual method)."""
    size, directions = len(face.anchor), face.directions
    normals, axes, triangle = np.zeros((size + 1, size)), np.zeros((size + 1, size)), np.zeros((size + 1, size + 1))
    forces, relief, excused = np.zeros(size + 1), np.zeros(size + 1), np.zeros(len(face.value))
    count, entry, sign = 0, -1, 0.0
    for _ in range(100 + 20 * len(face.value)):
        if entry < 0:
            entry, sign = _worst_entry(face, excused)
            if entry < 0:
                return True
            forces[count] = 0.0
            for one in range(size):
                normals[count, one] = 0.0 if face.anchor[one] == GONE else sign * directions[one, entry]
        length = _split(normals[count], axes, count, triangle[count], axes[count])
        gap = sign * ((face.lower[entry] if sign > 0 else face.upper[entry]) - face.value[entry])
        independent = count < size and length > ZERO * max(np.sqrt(dot(normals[count], normals[count])), 1.0)
        step, released = gap / length**2 if independent else np.inf, -1
        for held in range(count - 1, -1, -1):
            relief[held] = triangle[count, held]
            for later in range(held + 1, count):
                relief[held] -= triangle[later, held] * relief[later]
            relief[held] /= triangle[held, held]
            if relief[held] > ZERO and forces[held] / relief[held] < step:
                step, released = forces[held] / relief[held], held
        if step == np.inf:  # Rounding can make a face without interior look empty.
            if gap > 1e-6:
                return False
            excused[entry], entry = 2 * gap, -1
            continue
        for held in range(count):
            forces[held] -= step * relief[held]
        forces[count] += step
        for one in range(size if independent else 0):
            _add(face.value, step * axes[count, one], directions[one])
        if released < 0:
            _scale(axes[count], 1 / length)
            triangle[count, count] = length
            count, entry = count + 1, -1
            continue
        count -= 1
        for held in range(released, count + 1):
            forces[held] = forces[held + 1]
            for one in range(size):
                normals[held, one] = normals[held + 1, one]
            if held < count:
                triangle[held, held] = _split(normals[held], axes, held, triangle[held], axes[held])
                _scale(axes[held], 1 / triangle[held, held])
    return False


@inner
def nearest_zero(face: OptimalFace, weights: np.ndarray) -> bool:
    """Move to the point with the least weighted sum of squares. This uses the face up."""
    for _ in range(2 if _orthonormalise(face, weights) else 1):
        moved = False
        for one in range(len(face.anchor)):
            if face.anchor[one] >= 0:
                pull, moved = 0.0, True
                for entry in range(len(weights)):
                    pull += weights[entry] * face.value[entry] * face.directions[one, entry]
                _add(face.value, -pull, face.directions[one])
        if moved and not _return_to_face(face):
            return False
    return True
