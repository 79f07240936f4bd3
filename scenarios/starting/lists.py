"""Each player's list of mark-ups. It reaches past the firm's best reply, so that its end does not set the answer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import Market
from scenarios.starting.probing import MARKDOWNS, Seller, Trials

_GAIN = 0.01  # $
_NEARLY = 0.6  # of the best gain: between two steps that are tried, a gain may be that much higher than at the lower
_SHORTEST = 0.4  # the least top of a list, which leaves room for a cartel above the best reply
_USUAL_MARKDOWN = -0.5  # for a firm that gains by none while the others offer at cost
_UNBOUNDED = 9  # a pivotal firm's best reply above this mark-up is held back only by the price of lost load
_ROUNDS, _TURNS = 4, 4  # of lengthening the lists, and of best replies within them


@dataclass(frozen=True)
class Reach:
    seller: Seller
    top: float
    best: float  # its usual best reply to truthful offers; 0 if it gains nothing alone
    pivotal_in: tuple[int, ...]  # the stages tried in which some load needs it, and no cap bounds its gain
    length: int  # of the list from 0 up
    markdowns: tuple[float, ...] = ()  # before those

    @property
    def pivotal(self) -> bool:
        return bool(self.pivotal_in)

    @property
    def markups(self) -> list[float]:
        """From 0 to the top in widening steps, one of which is the best reply."""
        steps = np.array([step for step in self.seller.steps if step < self.top])
        if not steps.size:
            return [0, self.top]
        lowest = min(self.top / 4, self.best or 0.1, 0.2)
        inner = np.geomspace(lowest, self.top, self.length - 1)[:-1]
        if inner.size and 0 < self.best < self.top:
            inner[abs(np.log(inner / self.best)).argmin()] = self.best
        nearest = {float(steps[abs(np.log(steps / wanted)).argmin()]) for wanted in inner}
        return [0, *sorted(nearest), self.top]


def reaches(market: Market, sellers: Sequence[Seller], length: int) -> list[Reach]:
    """Against truthful offers, and against the pivotal firms' dearest; then further, for as long as play settles
    where a firm would rather go on.
    """
    # The last mark-up puts all the firm's offers above the price of lost load.
    beyond = {one.name: 2 * market.rules.lost_load_price / one.cheapest + one.limit for one in sellers}
    trials = Trials(market, sellers, {one.name: [0, *one.steps, beyond[one.name]] for one in sellers})
    below = 0 if market.rules.pricing != "zonal" else 1 if length < 6 else 2
    found = [_against_truth(trials, number, one, market, length - below) for number, one in enumerate(sellers)]
    state, raised = _pivotal_at_top(trials, found)
    found = [_past_reply(trials, number, reach, state, raised) for number, reach in enumerate(found)]
    for _ in range(_ROUNDS):
        longer = found
        for start in (0.0, [reach.top for reach in found]):
            state, settled = _settle(trials, found, trials.at(start))
            longer = [_past_reply(trials, number, reach, state, settled) for number, reach in enumerate(longer)]
        if longer == found:
            break
        found = longer
    if below:
        trials = Trials(market, sellers, {one.name: [0, *MARKDOWNS] for one in sellers})
        found = [replace(reach, markdowns=_markdowns(trials, number, below)) for number, reach in enumerate(found)]
    return found


def _markdowns(trials: Trials, number: int, count: int) -> tuple[float, ...]:
    """The one that gains most against truthful offers; if there is room, also the next below it, or else above."""
    profits, _ = trials.replies(trials.at(0), number, range(len(MARKDOWNS) + 1))
    gains = (profits[1:] - profits[0]).clip(0).sum(axis=1)
    best = int((gains >= gains.max() - _GAIN).argmax()) if gains.max() > _GAIN else MARKDOWNS.index(_USUAL_MARKDOWN)
    first = min(best, len(MARKDOWNS) - count)
    return tuple(reversed(MARKDOWNS[first : first + count]))


def _past(seller: Seller, markup: float) -> float:
    return next((step for step in seller.steps if step > markup), seller.limit)


def _against_truth(trials: Trials, number: int, seller: Seller, market: Market, length: int) -> Reach:
    profits, outcomes = trials.replies(trials.at(0), number, range(len(trials.markups[number])))
    markups, gains = trials.markups[number][:-1], profits[:-1] - profits[0]
    best = (gains >= gains.max(axis=0) - _GAIN).argmax(axis=0)
    sheds = outcomes.total("shed")[-1] > outcomes.total("shed")[0] + 1e-6
    uncapped = market.rules.price_cap is None or market.rules.price_cap > market.rules.lost_load_price
    pivotal = uncapped & (markups[best] > _UNBOUNDED) & (sheds | (markups[best] == seller.limit))
    tops, bindings = [min(_SHORTEST, seller.limit)], []
    moving = abs(outcomes.price[:-1] - outcomes.price[0]).max(axis=1) > _GAIN
    tops += markups[moving & (markups <= _UNBOUNDED)][:1].tolist()
    for stage in np.flatnonzero(best):
        own = gains[:, stage]
        record = own > np.maximum.accumulate(np.r_[0, own[:-1]]) + _GAIN
        if pivotal[stage]:
            # No list is long enough. This one ends where the firm wants its end, so that `run` shows as much.
            bindings.append(float(markups[record & (markups >= 1)][0]))
        else:
            rising = own > np.r_[0, own[:-1]] + _GAIN
            tops.append(_past(seller, markups[(rising | record) & (own >= _NEARLY * own.max())].max(initial=0)))
    replies = np.sort(markups[best][(best > 0) & ~pivotal])
    usual = float(replies[len(replies) // 2]) if replies.size else 0.0
    return Reach(seller, max([*tops, min(bindings, default=0)]), usual, tuple(np.flatnonzero(pivotal).tolist()), length)


def _pivotal_at_top(trials: Trials, found: list[Reach]) -> tuple[np.ndarray, np.ndarray]:
    """The state in which firms make their dearest offer wherever they are pivotal, and in which stages any does."""
    state, tops = trials.at(0), trials.at([reach.top for reach in found])
    for number, reach in enumerate(found):
        state[list(reach.pivotal_in), number] = tops[0, number]
    return state, (state != trials.at(0)).any(axis=1)


def _settle(trials: Trials, found: list[Reach], state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Best replies in turn, within the lists: the state that they lead to, and in which stages they stop there."""
    settled = np.zeros(len(state), bool)
    for _ in range(_TURNS):
        before = state.copy()
        for number, reach in enumerate(found):
            picks = np.flatnonzero(np.isin(trials.markups[number], reach.markups))
            profits, _ = trials.replies(state, number, picks.tolist())
            held = profits[np.searchsorted(picks, state[:, number]), np.arange(len(state))]
            moves = profits.max(axis=0) > held + _GAIN
            state[moves, number] = picks[profits.argmax(axis=0)][moves]
        if (settled := (state == before).all(axis=1)).all():
            break
    return state, settled


def _past_reply(trials: Trials, number: int, reach: Reach, state: np.ndarray, settled: np.ndarray) -> Reach:
    if reach.pivotal or not settled.any():
        return reach
    markups = trials.markups[number][:-1]
    profits = trials.replies(state, number, range(len(markups)))[0][:, settled]
    best = markups[(profits >= profits.max(axis=0) - _GAIN).argmax(axis=0)]
    # Within the list, its top may stand in for a best reply that lies between two of its steps.
    at_top = profits[markups == reach.top][0] > profits[np.isin(markups, reach.markups[:-1])].max(axis=0) + _GAIN
    wanted = max(best.max(), reach.top if at_top.any() else 0)
    return replace(reach, top=_past(reach.seller, wanted)) if wanted >= reach.top else reach
