"""The test for independence of irrelevant constraints (Macal and Hurter), in the three steps of Haas (2016).

1. Solve without limits. 2. Solve with limits that bind. 3. Lower the limit of each other line towards its flow.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from market.data.participants import Market
from market.errors import InfeasibleError, InputError
from market.tolerances import tidy
from oracle.equilibrium.auction import Auction, open_auction
from oracle.equilibrium.epec import Epec, solve_epec, verified
from oracle.equilibrium.exactly import Solved, precision
from oracle.equilibrium.limit_tests import Case, Change, ContinuousTest, LineTest, OtherGamma, ScannedPoint
from oracle.equilibrium.points import Stationary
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
    def stationary(self) -> Stationary:
        return verified(Judge(self.auction, self.tolerance, self.epec.time_limit), self.epec, self.solved)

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

    def threshold(self, line: int, scan: Scan) -> Change:
        found = scan.threshold(lambda limit: self.changes(line, limit), self.flow(line), reach(self.market, line))
        exact = all(case.solved.exact for case in (self, *self.tried(line).values()))
        return Change(self.flow(line), found.unchanged if found else None, found.changed if found else None, exact)


def _at_other_gamma(other: _Case, line: int, limit: float, scan: Scan) -> OtherGamma:
    gamma, status = other.epec.gamma, other.solved.status
    if other.solved.outcome is None:
        return OtherGamma(None, None, None, other.solved.exact, gamma, status, survives=None)
    survives = other.changes(line, limit) if other.flow(line) < limit else None
    if not survives and survives is not None and other.limited(line, limit).solved.status == "time-limit":
        survives = None
    return OtherGamma(**vars(other.threshold(line, scan)), gamma=gamma, status=status, survives=survives)


def _scanned(limit: float, changed: bool, found: Stationary) -> ScannedPoint:
    point = found.point
    split = point.welfare, point.producer_profit, point.consumer_surplus, point.congestion_rent
    return ScannedPoint(limit, changed, found.status, *split, point.prices, point.flows, point.regret, point.nash)


def _test_line(case: _Case, others: Sequence[_Case], line: int, scan: Scan) -> LineTest:
    given, change = case.market.grid.lines[line], case.threshold(line, scan)
    limited, at = given.limit < math.inf, change.changed_at
    return LineTest(
        line=given.name,
        limit=given.limit if limited else None,
        flow=case.flow(line),
        threshold=change.threshold,
        changed_at=at,
        scan=tuple(_scanned(mw, case.changes(line, mw), one.stationary) for mw, one in case.tried(line).items()),
        after=None if at is None else case.limited(line, at).stationary,
        other_gammas=() if at is None else tuple(_at_other_gamma(other, line, at, scan) for other in others),
        lifting_changes=case.changes(line, math.inf) if limited else None,
        exact=change.exact and (not limited or case.limited(line, math.inf).solved.exact),
    )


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
) -> ContinuousTest:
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
    cases: list[Case] = []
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
            cases.append(Case(limits, binding, case.stationary, tuple(results)))
    return ContinuousTest(epec.objective, epec.gamma, free.stationary, tuple(cases), tuple(skipped))
