"""Where to draw the buses of a grid. The places depend on the network alone, so a map never jumps."""

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from market.data.grid import Grid

PIVOTS = 50
MOST_REFINED = 700  # buses; refining takes time with their square
MOST_RETRIED = 40  # buses, up to which other starts are tried for a tidier map

Edges = tuple[tuple[int, int], ...]


def branch_ends(grid: Grid) -> Edges:
    """The positions of each branch's buses, in the order of `Clearing.flows`."""
    return tuple((grid.index[one.start], grid.index[one.end]) for one in grid.lines + grid.links)


def _hops(count: int, edges: np.ndarray, sources: np.ndarray) -> np.ndarray:
    graph = sparse.csr_matrix((np.ones(len(edges)), edges.T), shape=(count, count))
    hops = shortest_path(graph, directed=False, unweighted=True, indices=sources)
    return np.where(np.isinf(hops), hops[np.isfinite(hops)].max() + 1, hops)  # Islands lie just apart.


def _principal(points: np.ndarray) -> np.ndarray:
    """The two widest directions, each turned so that the first bus is to the left and above."""
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    flat = left[:, :2] * sizes[:2]
    return flat * np.where(flat[0] * [1, -1] > 0, -1, 1)


def _refine(points: np.ndarray, hops: np.ndarray, steps: int) -> np.ndarray:
    """Stress majorisation (Gansner, Koren and North 2004): distances on paper come to match hops on the grid."""
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    solve, targets = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1), weights * hops
    for _ in range(steps):
        flat = points @ [1, 1j]
        pull = targets / np.maximum(np.abs(flat[:, None] - flat), 1e-9)
        points = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _untidiness(points: np.ndarray, edges: np.ndarray) -> float:
    """Lines that cross, and lines that pass close to a bus that is not theirs."""
    flat = points @ [1, 1j]
    start, span = flat[edges[:, 0]], flat[edges[:, 1]] - flat[edges[:, 0]]
    seen = (flat - start[:, None]) / span[:, None]  # by line and bus: along the line, and across it
    parted = seen.imag[:, edges[:, 0]] * seen.imag[:, edges[:, 1]] < -1e-9
    grazed = (np.abs(seen.real - 0.5) < 0.49) & (np.abs(seen.imag * np.abs(span)[:, None]) < 0.2)
    return float((parted & parted.T).sum() / 2 + 3 * grazed.sum())


@lru_cache(maxsize=16)
def _places(count: int, ends: Edges) -> np.ndarray:
    if count <= 2:
        return np.array([[0.5, 0.5]] if count == 1 else [[0.1, 0.5], [0.9, 0.5]])
    edges = np.array(sorted({(min(pair), max(pair)) for pair in ends if pair[0] != pair[1]}), int).reshape(-1, 2)
    rng = np.random.default_rng(0)
    sources = np.arange(count) if count <= MOST_REFINED else np.linspace(0, count - 1, PIVOTS).astype(int)
    hops = _hops(count, edges, sources)
    squares = hops.T**2
    points = _principal(squares - squares.mean(axis=1, keepdims=True))
    points = points + rng.normal(0, 0.003 * np.ptp(points), points.shape)  # parts buses that lie alike
    if count <= MOST_REFINED:
        starts = [points, *rng.normal(size=(12 if count <= MOST_RETRIED else 0, count, 2))]
        tried = [_refine(start, hops, 120 if count <= 200 else 40) for start in starts]
        points = _principal(min(tried, key=lambda one: _untidiness(one, edges)) if len(tried) > 1 else tried[0])
    spans = np.maximum(np.ptp(points, axis=0), 0.3 * np.ptp(points, axis=0).max())  # A chain stays straight.
    return 0.5 + (points - (points.min(axis=0) + points.max(axis=0)) / 2) / spans


def bus_places(grid: Grid) -> np.ndarray:
    """Buses by (x, y), each from 0 to 1."""
    return _places(len(grid.buses), branch_ends(grid))


class Labels:
    """Finds room for labels one after another, each where it covers least. Lengths are in inches."""

    def __init__(self, size: tuple[float, float], buses: np.ndarray, radius: float, lines: np.ndarray) -> None:
        self.size = np.array(size)
        self.boxes = np.hstack([buses, np.full_like(buses, radius)])  # centres, then half sizes
        steps = np.linspace(0, 1, 25)[:, None, None]
        self.ink = (lines[:, 0] * steps + lines[:, 1] * (1 - steps)).reshape(-1, 2)

    def place(self, centres: np.ndarray, half: np.ndarray) -> np.ndarray:
        """The best of the centres; of equally good ones, the first."""
        apart = np.abs(centres[:, None] - self.boxes[:, :2])
        cost = 400 * np.maximum(half + self.boxes[:, 2:] - apart, 0).prod(axis=2).sum(axis=1)
        cost += 200 * np.maximum(np.abs(centres - self.size / 2) + half - self.size / 2, 0).sum(axis=1)
        cost += (np.abs(centres[:, None] - self.ink) < half).all(axis=2).sum(axis=1)
        best = centres[(cost + 0.01 * np.arange(len(centres))).argmin()]
        self.boxes = np.vstack([self.boxes, [*best, *half]])
        return best

    def beside(self, point: np.ndarray, radius: float, half: np.ndarray) -> np.ndarray:
        turns = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 292, 248, 22, 158, 338, 202])
        ways = np.column_stack([np.cos(turns), np.sin(turns)])
        return self.place(point + ways * (radius + 0.03) + np.clip(1.5 * ways, -1, 1) * half, half)
