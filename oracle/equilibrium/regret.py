"""Verification: what each strategic firm could gain by changing only its own offers."""

import numpy as np

from market.tolerances import tidy
from oracle.equilibrium.auction import Auction, Outcome
from oracle.equilibrium.exactly import TIME_LIMIT, Solved
from oracle.equilibrium.mpec import POWER, solve_mpec
from oracle.equilibrium.points import BestResponse, Judged, Point, Split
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

    def _judged(self, outcome: Outcome) -> Judged:
        day, verdict = outcome.clearing.to_json(), self.verdict(outcome)
        hour, split = day["hours"][0], Split(**outcome.split)
        return Judged(
            **vars(split) | {key: hour[key] for key in ("prices", "flows", "dispatch", "shed", "congested")},
            consumer_cost=day["consumer_cost"],
            profits=day["profits"],
            regret={self.auction.name(firm): self.regret(firm, outcome) for firm in self.auction.firms},
            nash=verdict == "nash",
            verdict=verdict,
        )

    def verify(self, outcome: Outcome) -> Point:
        """An outcome with its verdict, and the same offers cleared under the scenario's rules."""
        auction, solved, cleared = self.auction, self._judged(outcome), self.auction.clear(outcome.offers)
        one, other = (np.r_[each.profits, list(each.split.values())] for each in (outcome, cleared))
        return Point(
            **vars(solved),
            offers={auction.name(firm): outcome.offers_of(firm) for firm in auction.firms},
            best_responses={
                auction.name(firm): best_response(auction, firm, self.response(firm, outcome.offers))
                for firm in auction.firms
            },
            rests_on_ties=bool(abs(one - other).max() > max(self.tolerance, 1e-3)),
            cleared=self._judged(cleared),
        )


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


def best_response(auction: Auction, firm: int, response: Solved) -> BestResponse:
    if response.outcome is None or response.value is None:
        return BestResponse(*response.standing)
    attained = profit_by_rules(auction, firm, response.outcome)
    return BestResponse(
        *response.standing,
        profit=float(tidy(response.value)),
        profit_by_rules=attained,
        rests_on_ties=bool(response.value - attained > 0.01 + REACHED * abs(response.value)),
        offers=response.outcome.offers_of(firm),
    )
