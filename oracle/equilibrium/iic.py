"""The test for independence of irrelevant constraints (Macal and Hurter), in the three steps of Haas (2016).

1. Solve without limits. 2. Solve with limits that bind. 3. Lower the limit of each other line towards its flow.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from market.clearing.day import tidy
from market.data.participants import Market
from market.errors import InfeasibleError, InputError
from oracle.equilibrium.auction import Auction, open_auction
from oracle.equilibrium.epec import Epec, solve_epec, stationary_json
from oracle.equilibrium.exactly import Solved, precision
from oracle.equilibrium.regret import Judge
from oracle.equilibrium.thresholds import Scan, chosen_lines, reach, with_limits, without_limits

CONGESTION = 0.8  # of its free flow: the limit that step 2 gives a line, as the thesis gives line 1-3
Announce = Callable[[str], Any]


@dataclass(frozen=True, eq=False)
class _Case:
    """A market's best stationary point, and those that it has under one more limit."""

    market: Market
    epec: Epec
    tolerance: float
    parent: "_Case | None" = None
    refine: bool = True
    _limited: dict[tuple[int, float], "_Case"] = field(default_factory=dict)

    @cached_property
    def auction(self) -> Auction:
        return open_auction(self.market)

    @cached_property
    def solved(self) -> Solved:
        known = self.parent.solved.outcome if self.parent else None
        return solve_epec(self.auction, self.epec, known, refine=self.refine)

    @cached_property
    def json(self) -> dict[str, Any]:
        return stationary_json(Judge(self.auction, self.tolerance, self.epec.time_limit), self.epec, self.solved)

    @property
    def binding(self) -> list[str]:
        return self.solved.outcome.clearing.congested[0] if self.solved.outcome else []

    def flow(self, line: int) -> float:
        assert self.solved.outcome is not None
        return float(tidy(abs(self.solved.outcome.flows[line])))

    def limited(self, line: int, limit: float) -> "_Case":
        if (line, limit) not in self._limited:
            market = with_limits(self.market, {self.market.grid.lines[line].name: limit})
            self._limited[line, limit] = _Case(market, self.epec, self.tolerance, self, self.refine)
        return self._limited[line, limit]

    def tried(self, line: int) -> dict[float, "_Case"]:
        return {limit: case for (at, limit), case in sorted(self._limited.items()) if at == line}

    def changes(self, line: int, limit: float) -> bool:
        """Whether the maximised value changes: only that is unique. A solve cut short shows only a rise."""
        before, after = self.solved.value, self.limited(line, limit).solved
        assert before is not None
        if after.value is None:
            return after.status == "infeasible"
        margin = max(self.tolerance, precision(before))
        return after.value > before + margin or (after.status == "optimal" and after.value < before - margin)

    def threshold(self, line: int, scan: Scan) -> dict[str, Any]:
        found = scan.threshold(lambda limit: self.changes(line, limit), self.flow(line), reach(self.market, line))
        exact = all(case.solved.exact for case in (self, *self.tried(line).values()))
        limits = {"threshold": found and found.unchanged, "changed_at": found and found.changed}
        return {"flow": self.flow(line), **limits, "exact": exact}


def _at_other_gamma(other: _Case, line: int, limit: float, scan: Scan) -> dict[str, Any]:
    """`survives` is None where the limit is no irrelevant constraint at this γ, or the solver could not say."""
    told: dict[str, Any] = {"gamma": other.epec.gamma, "status": other.solved.status}
    if other.solved.outcome is None:
        return told | {
            "flow": None,
            "threshold": None,
            "changed_at": None,
            "exact": other.solved.exact,
            "survives": None,
        }
    survives = other.changes(line, limit) if other.flow(line) < limit else None
    if not survives and survives is not None and other.limited(line, limit).solved.status == "time-limit":
        survives = None
    return told | other.threshold(line, scan) | {"survives": survives}


def _test_line(case: _Case, others: Sequence[_Case], line: int, scan: Scan) -> dict[str, Any]:
    given = case.market.grid.lines[line]
    result: dict[str, Any] = {"line": given.name, "limit": given.limit if given.limit < math.inf else None}
    result |= case.threshold(line, scan)
    limit = result["changed_at"]
    brief = ("status", "welfare", "producer_profit", "consumer_surplus", "congestion_rent", "prices", "flows")
    result["scan"] = [
        {"limit": at, "changed": case.changes(line, at)} | {key: one.json[key] for key in (*brief, "regret", "nash")}
        for at, one in case.tried(line).items()
    ]
    result["after"] = None if limit is None else case.limited(line, limit).json
    result["other_gammas"] = [] if limit is None else [_at_other_gamma(other, line, limit, scan) for other in others]
    result["lifting_changes"] = case.changes(line, math.inf) if given.limit < math.inf else None
    if given.limit < math.inf:
        result["exact"] = result["exact"] and case.limited(line, math.inf).solved.exact
    return result


def _step_two(free: _Case, given: _Case, congest: Mapping[str, float | None]) -> list[dict[str, float]]:
    """The limits to add in each case: those asked for; or else none, and if none binds then each line's in turn."""
    lines = given.market.grid.lines
    if free.solved.outcome is None and None in congest.values():
        raise InputError("No stationary point was found without limits, so give the line to congest as NAME=MW.")
    shares = {line.name: round(CONGESTION * free.flow(at), 3) for at, line in enumerate(lines) if free.solved.outcome}
    if congest:
        return [{name: shares[name] if limit is None else limit for name, limit in congest.items()}]
    if given.binding:
        return [{}]
    return [{}, *({one.name: shares[one.name]} for one in lines if 0 < shares.get(one.name, 0) < one.limit)]


def three_steps(
    market: Market,
    epec: Epec,
    scan: Scan,
    *,
    lines: Sequence[str] = (),
    congest: Mapping[str, float | None] | None = None,
    other_gammas: Sequence[float] = (),
    tolerance: float = 0.01,
    announce: Announce = lambda _: None,
) -> dict[str, Any]:
    """Test the named lines, or all, wherever they do not bind. `congest` gives limits; None is 80% of the flow."""
    tested, congest = chosen_lines(market, lines), congest or {}
    chosen_lines(market, list(congest))
    for name, limit in congest.items():
        if limit is not None and not 0 <= limit < math.inf:
            raise InputError(f"The limit that congests {name} is {limit:g}. Give a number of MW, 0 or more.")
    settings = [replace(epec, gamma=gamma) for gamma in other_gammas]
    free = _Case(without_limits(market), epec, tolerance)
    given = free if free.market.grid.lines == market.grid.lines else _Case(market, epec, tolerance)
    announce("Solving without limits, and as given")
    cases: list[dict[str, Any]] = []
    skipped: list[str] = []
    for limits in _step_two(free, given, congest):
        case = _Case(with_limits(market, limits), epec, tolerance) if limits else given
        try:
            binding = case.binding
        except InfeasibleError:
            if congest or not limits:
                raise
            skipped += limits
            continue
        others, results = [_Case(case.market, one, tolerance, refine=False) for one in settings], []
        for line in tested if case.solved.outcome else ():
            if (name := market.grid.lines[line].name) not in binding:
                announce(f"Testing {name}" + "".join(f", with {key} at {mw:g} MW" for key, mw in limits.items()))
                results.append(_test_line(case, others, line, scan))
        if results or not limits or congest:
            cases.append({"added_limits": limits, "binding": binding, "before": case.json, "lines": results})
    return {"unlimited": free.json, "cases": cases, "not_congested": skipped}
