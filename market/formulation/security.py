"""N-1 security: the flows after the loss of one line, by outage factors."""

from dataclasses import dataclass, replace

import numpy as np

from market.data.grid import Grid
from market.data.rules import Rules
from market.errors import InputError

INTACT = -1  # in place of an outage
MOST_FACTORS = 50_000_000


@dataclass(frozen=True, eq=False)
class Contingencies:
    """Limits on flows, each on one line after the loss of another: |`factors` @ injections + `loop`| ≤ `limit`."""

    line: np.ndarray
    lost: np.ndarray
    factors: np.ndarray  # constraints by buses
    loop: np.ndarray
    limit: np.ndarray  # hours by constraints; a single row stands for every hour

    def __len__(self) -> int:
        return len(self.line)

    def during(self, hours: range) -> "Contingencies":
        return self if len(self.limit) == 1 else replace(self, limit=self.limit[hours.start : hours.stop])

    def only(self, kept: np.ndarray) -> "Contingencies":
        return Contingencies(self.line[kept], self.lost[kept], self.factors[kept], self.loop[kept], self.limit[:, kept])

    def joined(self, other: "Contingencies") -> "Contingencies":
        hours = max(len(self.limit), len(other.limit))
        limit = np.hstack([np.broadcast_to(one.limit, (hours, len(one))) for one in (self, other)])
        line, lost, loop = np.r_[self.line, other.line], np.r_[self.lost, other.lost], np.r_[self.loop, other.loop]
        return Contingencies(line, lost, np.vstack([self.factors, other.factors]), loop, limit)

    def names(self, grid: Grid) -> list[str]:
        return [case_name(grid, line, lost) for line, lost in zip(self.line, self.lost, strict=True)]


def case_name(grid: Grid, line: int, lost: int) -> str:
    return grid.lines[line].name + ("" if lost == INTACT else f" after the loss of {grid.lines[lost].name}")


def no_contingencies(grid: Grid) -> Contingencies:
    none = np.zeros(0, int)
    return Contingencies(none, none, np.zeros((0, len(grid.buses))), np.zeros(0), np.zeros((1, 0)))


@dataclass(frozen=True, eq=False)
class Outages:
    """The outages that a schedule must survive."""

    grid: Grid
    lost: np.ndarray  # the lines, in rising order
    splitting: np.ndarray  # lines whose loss would split the grid: no flow limit can guard against that
    factors: np.ndarray  # lines by outages: the share of the lost line's flow that each line takes over
    limit: np.ndarray  # by line, after an outage

    def flows(self, before: np.ndarray) -> np.ndarray:
        """Lines by outages, from one hour's flows."""
        return before[:, None] + self.factors * before[self.lost]

    def contingencies(self, line: np.ndarray, lost: np.ndarray) -> Contingencies:
        grid, share, cut = self.grid, np.zeros(len(line)), lost != INTACT
        share[cut] = self.factors[line[cut], np.searchsorted(self.lost, lost[cut])]
        needed, place = np.unique(np.r_[line, np.where(cut, lost, line)], return_inverse=True)
        own, taken = np.split(grid.ptdf(needed)[place], 2)
        loop = grid.loop_flows[line] + share * grid.loop_flows[lost]
        return Contingencies(line, lost, own + share[:, None] * taken, loop, self.limit[line][None])

    def reached(self, flows: np.ndarray, margin: float) -> list[tuple[int, int]]:
        """Each (line, lost line) within `margin` MW of its limit, or past it, in some hour of `flows`; worst first."""
        if not self.lost.size:
            return []
        excess = np.full(self.factors.shape, -np.inf)
        for hour in flows:
            excess = np.maximum(excess, abs(self.flows(hour)) - self.limit[:, None])
        excess[self.lost, np.arange(len(self.lost))] = -np.inf
        line, outage = np.nonzero(excess > -margin)
        order = np.argsort(-excess[line, outage], kind="stable")
        return list(zip(line[order].tolist(), self.lost[outage[order]].tolist(), strict=True))

    def extended(self, contingencies: Contingencies, flows: np.ndarray, margin: float) -> Contingencies:
        """`contingencies`, and for each line the worst outage that they lack; the same object if there is none."""
        known = set(zip(contingencies.line.tolist(), contingencies.lost.tolist(), strict=True))
        worst: dict[int, int] = {}
        for line, lost in self.reached(flows, margin):
            if (line, lost) not in known:
                worst.setdefault(line, lost)
        return contingencies.joined(self.contingencies(*np.array(list(worst.items())).T)) if worst else contingencies


def listed_outages(grid: Grid, rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    """The lines whose loss the rules guard against; and those whose loss would split the grid."""
    if not rules.n_minus_1:
        return np.zeros(0, int), np.zeros(0, int)
    import networkx as nx

    numbers = {line.name: number for number, line in enumerate(grid.lines)}
    for name in sorted(set(rules.outages or ()) - set(numbers)):
        raise InputError(f"`market.outages` names '{name}', but there is no such line. Correct the name.")
    wanted = sorted({numbers[name] for name in rules.outages or numbers})
    bridges = set(map(frozenset, nx.bridges(nx.MultiGraph([(line.start, line.end) for line in grid.lines]))))
    splits = np.array([frozenset((grid.lines[one].start, grid.lines[one].end)) in bridges for one in wanted], bool)
    return np.array(wanted, int)[~splits], np.array(wanted, int)[splits]


def outages_of(grid: Grid, rules: Rules) -> Outages:
    lost, splitting = listed_outages(grid, rules)
    if len(lost) * len(grid.lines) > MOST_FACTORS:
        raise InputError(
            f"{len(lost):,} outages on {len(grid.lines):,} lines need more than {MOST_FACTORS:,} outage factors. "
            "List the outages that matter under `market.outages`."
        )
    factors, each = np.zeros((len(grid.lines), len(lost))), np.arange(len(lost))
    if lost.size:
        transfers = grid.flow_changes(grid.incidence[lost].T.toarray())  # of 1 MW from each lost line's start to end
        elsewhere = 1 - transfers[lost, each]
        for one in lost[abs(elsewhere) < 1e-10]:
            raise InputError(
                f"Without line {grid.lines[one].name} the reactances cancel out, so the flows are undefined. "
                "Check the reactances, or leave that line out of `market.outages`."
            )
        factors = transfers / elsewhere
        factors[lost, each] = -1.0
    return Outages(grid, lost, splitting, factors, rules.emergency_rating * np.array([one.limit for one in grid.lines]))
