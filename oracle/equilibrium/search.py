"""The search for a verified equilibrium: firms take turns at their best responses, until none gains or offers recur."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from market.tolerances import tidy
from oracle.bilevel.conditions import dual_of, primal_of
from oracle.bilevel.milp import Milp
from oracle.equilibrium.auction import Auction, Outcome
from oracle.equilibrium.leaders import level_for, payment
from oracle.equilibrium.mpec import POWER
from oracle.equilibrium.points import MoveRecord, SearchRecord, WalkRecord
from oracle.equilibrium.regret import Judge

MOVES = 50  # in one walk
THIN = 0.02  # A price war that has brought a margin below this share of the offer ends at cost.


def settle_for_sellers(auction: Auction, offers: np.ndarray) -> Outcome:
    """Of the optimal dispatches and valid prices, those that give the strategic firms most together.

    No firm's profit can exceed its best response's, so if any settlement of the ties is Nash, this one is.
    """
    by_rules, firms = auction.clear(offers), list(auction.firms)
    level = level_for(auction, offers, np.zeros(len(offers), bool), 0.0)
    own, primal, dual = auction.owned_by(firms)[level.blocks], primal_of(level), dual_of(level, level.cheapest)
    cost = (own * auction.book.value[level.blocks]) @ primal.accepted
    optimal = [*primal.balanced, *primal.within_limits, *dual.feasible]
    optimal.append(level.cheapest @ primal.accepted <= dual.objective)
    result = Milp(cp.Maximize(payment(level, primal, dual, own, auction.pay_as_bid) - cost), optimal).solve()
    if result.status != "optimal":
        return by_rules
    accepted = auction.truthful.upper[0].copy()
    accepted[level.blocks] = result.value(primal.accepted)
    favoured = auction.settle(offers, accepted, result.value(dual.prices))
    return favoured if favoured.profits[firms].sum() > by_rules.profits[firms].sum() + 1e-4 else by_rules


@dataclass(frozen=True, eq=False)
class Move:
    firm: int
    gain: float  # that its best response promised
    undercut: bool  # It lacked only a tie, so it went half-way to its cost.
    outcome: Outcome  # after the move


@dataclass(frozen=True, eq=False)
class Walk:
    start: str
    first: int  # the firm whose turn came first
    ending: str  # "equilibrium", "cycle", "move-limit" or "unverified"
    moves: list[Move]
    end: Outcome
    cycle: int = 0  # how many of the last moves repeat for ever

    def record(self, auction: Auction) -> WalkRecord:
        moves = tuple(
            MoveRecord(
                auction.name(move.firm),
                move.gain,
                move.undercut,
                tidy(move.outcome.offers[auction.book.blocks_of(move.firm)]).tolist(),
                dict(zip(auction.market.grid.buses, tidy(move.outcome.prices).tolist(), strict=True)),
            )
            for move in self.moves
        )
        return WalkRecord(self.start, auction.name(self.first), self.ending, self.cycle, moves)


def _undercut(auction: Auction, firm: int, response: Outcome) -> np.ndarray:
    offers, cost = response.offers, auction.at_cost
    selling = auction.owned_by([firm]) & (response.accepted > POWER) & (offers > cost)
    halved = np.round((offers + cost) / 2, 9)
    lowered = np.where(selling, np.where(halved - cost < THIN * np.maximum(abs(offers), 1), cost, halved), offers)
    for blocks in auction.units_of([firm]):
        lowered[blocks] = np.maximum.accumulate(lowered[blocks])
    return lowered


def walk(judge: Judge, start: str, offers: np.ndarray, first: int = 0, most: int = MOVES) -> Walk:
    """From the `first` of the strategic firms on, the next that can gain moves."""
    auction, turn, firms = judge.auction, first, judge.auction.firms
    moves: list[Move] = []
    seen: dict[tuple[int, bytes], int] = {}
    outcome = settle_for_sellers(auction, offers)
    while True:
        mover = next((firm for firm in firms[turn:] + firms[:turn] if judge.gains(firm, outcome)), None)
        if mover is None:
            ending = "equilibrium" if judge.verdict(outcome) == "nash" else "unverified"
            return Walk(start, firms[first], ending, moves, outcome)
        state = (mover, tidy(outcome.offers).tobytes())
        if state in seen:
            return Walk(start, firms[first], "cycle", moves, outcome, len(moves) - seen[state])
        if len(moves) >= most:
            return Walk(start, firms[first], "move-limit", moves, outcome)
        seen[state], response = len(moves), judge.response(mover, outcome.offers).outcome
        assert response is not None
        stuck, gain = np.allclose(response.offers, outcome.offers, rtol=0, atol=1e-6), judge.regret(mover, outcome)
        outcome = settle_for_sellers(auction, _undercut(auction, mover, response) if stuck else response.offers)
        moves.append(Move(mover, gain or 0.0, stuck, outcome))
        turn = (firms.index(mover) + 1) % len(firms)


@dataclass(frozen=True, eq=False)
class Search:
    walks: list[Walk]
    equilibria: list[Outcome]  # those that differ in prices or profits

    def record(self, judge: Judge) -> SearchRecord:
        walks = tuple(one.record(judge.auction) for one in self.walks)
        return SearchRecord(tuple(map(judge.verify, self.equilibria)), walks)


def search_equilibria(
    judge: Judge,
    starts: Mapping[str, np.ndarray],
    rank: Callable[[Outcome], float],
    progress: Callable[[float], None] | None = None,
) -> Search:
    """Walk from offers at cost and from each named start, with each firm first. Equilibria come highest rank first."""
    auction, walks = judge.auction, []
    distinct: dict[bytes, tuple[str, np.ndarray]] = {}
    for name, offers in {"offers at cost": auction.at_cost, **starts}.items():
        distinct.setdefault(tidy(offers).tobytes(), (name, offers))
    for name, offers in distinct.values():
        for first in range(len(auction.firms)):
            walks.append(walk(judge, name, offers, first))
            if progress:
                progress(len(walks) / len(distinct) / len(auction.firms))
    found: dict[bytes, Outcome] = {}
    for end in (one.end for one in walks if one.ending == "equilibrium"):
        found.setdefault((np.round(np.r_[end.prices, end.profits], 2) + 0.0).tobytes(), end)
    return Search(walks, sorted(found.values(), key=rank, reverse=True))
