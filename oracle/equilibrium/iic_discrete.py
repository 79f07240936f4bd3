"""The same test for the discrete game: does a limit that binds in no Nash state change the Nash or collusive states?"""

import math
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from market.clearing.expected import days_of
from market.clearing.result import Clearing
from market.data.participants import Market
from market.errors import InputError
from market.game import Game
from market.tolerances import tidy
from oracle.equilibrium.auction import split_of
from oracle.equilibrium.iic import Announce
from oracle.equilibrium.limit_tests import (
    DiscreteLineTest,
    DiscreteTest,
    ListedState,
    Listing,
    NashDay,
    ScannedCounts,
    SetChange,
    Solution,
)
from oracle.equilibrium.thresholds import Scan, Threshold, chosen_lines, reach, with_limits
from oracle.extremes import extreme_days
from oracle.predicting import predict
from oracle.settings import OracleSettings

KINDS = ("nash", "collusive")
MOST_STATES = 2_000_000  # The game is enumerated some fifty times for each line.
LISTED = 20


class _Sets:
    """A game's Nash and collusive states, stage by stage."""

    def __init__(self, market: Market, settings: OracleSettings) -> None:
        self.game, self.settings = Game(market), settings
        self._limited: dict[tuple[int, float], _Sets] = {}
        most = min(settings.max_states or MOST_STATES, MOST_STATES)
        if market.rules.pricing == "zonal":
            raise InputError(
                "Limits cannot be tested under zonal pricing, where one also acts on transfers and on a schedule that "
                "redispatch undoes. Use --set market.pricing=nodal, or `tacitgrid sweep` over the limit."
            )
        if not self.game.players:
            raise InputError(
                "No participant has a choice. Give a firm a list of bids or mark-ups, or make it strategic."
            )
        if max(map(self.game.stage_size, range(len(self.game.stages)))) > most:
            raise InputError(
                f"The game has more than {most:,} states, so its Nash states cannot all be listed and compared. "
                "Give the players fewer actions."
            )
        whole = settings.model_copy(update={"max_states": most})  # so that no stage is searched
        self.stages = predict(self.game, whole, limit=most, try_tie_rules=False, ladder=False).stages

    def members(self, kind: str) -> set[tuple[int, bytes]]:
        return {
            (at, state.astype(np.int16).tobytes())
            for at, stage in enumerate(self.stages)
            for state in getattr(stage, kind).states
        }

    def _clear(self, states: dict[int, np.ndarray]) -> Clearing:
        day = np.zeros(self.game.counts.shape, np.int16)
        for at, state in states.items():
            day[self.stages[at].hours] = state
        return self.game.clear(day)

    @cached_property
    def nash_flows(self) -> tuple[np.ndarray, list[str]]:
        """Each line's greatest flow in any Nash state, and the lines that bind in one."""
        greatest = np.zeros(len(self.game.market.grid.lines))
        binding: set[str] = set()
        for at, stage in enumerate(self.stages):
            for state in stage.nash.states:
                clearing = self._clear({at: state})
                for day in days_of(clearing):
                    greatest = np.maximum(greatest, abs(day.line_flows[stage.hours]).max(axis=0))
                binding.update(*clearing.congested[stage.hours.start : stage.hours.stop])
        return tidy(greatest), [line.name for line in self.game.market.grid.lines if line.name in binding]

    def dearest_nash(self) -> NashDay | None:
        if not all(stage.nash.count for stage in self.stages):
            return None
        _, state = extreme_days(self.game, [stage.nash for stage in self.stages])
        day = self.game.clear(state)
        return NashDay(
            **split_of(day),
            state=self.game.describe(state),
            prices=tidy(day.prices.mean()).to_dict(),
            flows=tidy(day.flows.mean()).to_dict(),
            shed=float(tidy(day.totals["shed"].sum())),
        )

    def count(self, kind: str) -> int:
        return sum(getattr(stage, kind).count for stage in self.stages)

    def solution(self) -> Solution:
        return Solution(self.count("nash"), self.count("collusive"), self.nash_flows[1], self.dearest_nash())

    def listing(self, members: set[tuple[int, bytes]]) -> Listing:
        rows = []
        for at, code in sorted(members)[:LISTED]:
            hours = self.stages[at].hours
            state = self.game.describe(np.frombuffer(code, np.int16).reshape(len(hours), -1), hours)
            rows.append(ListedState(hours.start + 1 if len(self.stages) > 1 else None, state))
        return Listing(len(members), tuple(rows))

    def limited(self, line: int, limit: float) -> "_Sets":
        if (line, limit) not in self._limited:
            market = self.game.market
            self._limited[line, limit] = _Sets(
                with_limits(market, {market.grid.lines[line].name: limit}), self.settings
            )
        return self._limited[line, limit]

    def changes(self, line: int, limit: float, kinds: Sequence[str] = KINDS) -> bool:
        return any(self.limited(line, limit).members(kind) != self.members(kind) for kind in kinds)

    def _change(self, line: int, kind: str, found: Threshold | None) -> SetChange | None:
        if found is None:
            return None
        after = self.limited(line, found.changed)
        old, new = self.members(kind), after.members(kind)
        gained, lost = self.listing(new - old), self.listing(old - new)
        return SetChange(found.unchanged, found.changed, after.solution(), gained, lost)

    def test_line(self, line: int, scan: Scan) -> DiscreteLineTest:
        given, flow = self.game.market.grid.lines[line], float(self.nash_flows[0][line])
        limited, top = given.limit < math.inf, reach(self.game.market, line)
        nash, collusive = (
            self._change(line, kind, scan.threshold(partial(self.changes, line, kinds=[kind]), flow, top))
            for kind in KINDS
        )
        threshold = max((one.threshold for one in (nash, collusive) if one), default=None)
        scanned = tuple(
            ScannedCounts(limit, self.changes(line, limit), sets.count("nash"), sets.count("collusive"))
            for (_, limit), sets in sorted(self._limited.items())
        )
        lifting = self.changes(line, math.inf) if limited else None
        self._limited.clear()
        limit = given.limit if limited else None
        return DiscreteLineTest(given.name, limit, flow, nash, collusive, threshold, scanned, lifting)


def discrete_test(
    market: Market,
    settings: OracleSettings,
    scan: Scan,
    *,
    lines: Sequence[str] = (),
    announce: Announce = lambda _: None,
) -> DiscreteTest:
    """Test the named lines, or all, that bind in no Nash state. Uncoupled hours are compared, and counted, singly."""
    tested = chosen_lines(market, lines)
    for rule in ("n_minus_1", "ac_check"):
        if getattr(market.rules, rule):
            raise InputError(
                f"Under market.{rule} a limit can bind while its line's flow is below it, which this test cannot "
                "tell. Turn that off."
            )
    announce("Enumerating the game")
    sets, results = _Sets(market, settings), []
    for line in tested if sets.count("nash") else ():
        if (name := market.grid.lines[line].name) not in sets.nash_flows[1]:
            announce(f"Testing {name}")
            results.append(sets.test_line(line, scan))
    return DiscreteTest(market.hours, len(sets.stages) > 1, sets.solution(), tuple(results))
