"""Verification: what each strategic firm could gain by changing only its own offers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from market.clearing.day import tidy
from oracle.equilibrium.auction import Auction, Outcome
from oracle.equilibrium.exactly import TIME_LIMIT, Solved
from oracle.equilibrium.mpec import POWER, solve_mpec
from oracle.prediction import ROUNDING

HAIR = 1e-5  # the share of its margin that a firm gives up to win a tie
REACHED = 1e-3  # the share of a best response's profit that this may cost


class Judge:
    """Finds best responses, and remembers them. A gain of up to `tolerance` dollars counts as none."""

    def __init__(self, auction: Auction, tolerance: float, time_limit: float = TIME_LIMIT) -> None:
        self.auction, self.tolerance, self.time_limit = auction, tolerance, time_limit
        self._responses: dict[tuple[int, bytes], Solved] = {}

    def response(self, firm: int, offers: np.ndarray) -> Solved:
        key = (firm, offers[~self.auction.owned_by([firm])].tobytes())
        if key not in self._responses:
            self._responses[key] = solve_mpec(self.auction, firm, offers, self.time_limit)
        return self._responses[key]

    def regret(self, firm: int, outcome: Outcome) -> float | None:
        """If the response is not exact this is a lower bound; None if time ran out before any was found."""
        best = self.response(firm, outcome.offers).value
        return None if best is None else float(tidy(max(best - outcome.profits[firm], 0.0)))

    def gains(self, firm: int, outcome: Outcome) -> bool:
        return (self.regret(firm, outcome) or 0.0) > self.tolerance + ROUNDING

    def verdict(self, outcome: Outcome) -> str:
        """One of "nash", "not-nash" and "unverified"."""
        firms = self.auction.firms
        if any(self.gains(firm, outcome) for firm in firms):
            return "not-nash"
        return "nash" if all(self.response(firm, outcome.offers).exact for firm in firms) else "unverified"

    def verify(self, outcome: Outcome) -> "Verified":
        return Verified(self, outcome, self.verdict(outcome))


def profit_by_rules(auction: Auction, firm: int, response: Outcome) -> float:
    """What a best response earns under the scenario's rules, once the firm asks a hair less than it is to be paid."""
    book, offers, cap = auction.book, response.offers.copy(), auction.market.rules.price_cap
    for blocks in auction.units_of([firm]):
        paid, cost = offers[blocks] if auction.pay_as_bid else response.prices[book.bus[blocks]], book.value[blocks]
        idle = (response.accepted[blocks] <= book.minimum[0, blocks] + POWER) & (cost > paid)
        asked = np.where(idle, cost, paid)
        asked = np.clip(asked, auction.floor, cap)
        offers[blocks] = np.clip(np.maximum.accumulate(asked - HAIR * (asked - cost)), auction.floor, cap)
    return float(tidy(auction.clear(offers).profits[firm]))


@dataclass(frozen=True, eq=False)
class Verified:
    """An outcome with its verdict, and the same offers cleared under the scenario's rules."""

    judge: Judge
    outcome: Outcome
    verdict: str

    @cached_property
    def cleared(self) -> Outcome:
        return self.judge.auction.clear(self.outcome.offers)

    @property
    def rests_on_ties(self) -> bool:
        """The scenario's rules would give somebody another profit, or buyers another bill."""
        one, other = (np.r_[each.profits, list(each.split.values())] for each in (self.outcome, self.cleared))
        return bool(abs(one - other).max() > max(self.judge.tolerance, 1e-3))

    def _judged(self, outcome: Outcome) -> dict[str, Any]:
        judge, verdict = self.judge, self.judge.verdict(outcome)
        regret = {judge.auction.name(firm): judge.regret(firm, outcome) for firm in judge.auction.firms}
        return outcome.to_json() | {"regret": regret, "nash": verdict == "nash", "verdict": verdict}

    def to_json(self) -> dict[str, Any]:
        auction, offers = self.judge.auction, self.outcome.offers
        return self._judged(self.outcome) | {
            "offers": {auction.name(firm): self.outcome.offers_of(firm) for firm in auction.firms},
            "best_responses": {
                auction.name(firm): response_json(auction, firm, self.judge.response(firm, offers))
                for firm in auction.firms
            },
            "rests_on_ties": self.rests_on_ties,
            "cleared": self._judged(self.cleared),
        }


def response_json(auction: Auction, firm: int, response: Solved) -> dict[str, Any]:
    if response.outcome is None or response.value is None:
        return response.standing | {"profit": None, "profit_by_rules": None, "rests_on_ties": False, "offers": []}
    attained = profit_by_rules(auction, firm, response.outcome)
    return response.standing | {
        "profit": float(tidy(response.value)),
        "profit_by_rules": attained,
        "rests_on_ties": response.value - attained > 0.01 + REACHED * abs(response.value),
        "offers": response.outcome.offers_of(firm),
    }
