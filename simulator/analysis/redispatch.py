"""What redispatch costs buyers in a zonal market, who is paid for it, and who bids for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from market.clearing.expected import ExpectedClearing
from market.clearing.payments import Accounts
from market.clearing.result import Clearing
from market.formulation.kinds import OUTPUT, Kind
from market.formulation.offers import Offers
from market.game import Game, Outcomes, mean_price
from market.tolerances import tidy
from simulator.output.json_format import HIDDEN
from simulator.output.wording import listing, money, per_round, price_text

MOVED = 1e-4  # MW
BELOW = 1e-6  # $/MWh under cost
SHOWN = 4  # firms in a sentence


@dataclass(frozen=True)
class Moves:
    """One firm's redispatch, in MWh and $."""

    up: float
    down: float
    paid_up: float
    paid_for_backing_down: float  # the spot revenue for power that it does not make, less what it pays back


@dataclass(frozen=True)
class Bidding:
    """Bidding for redispatch: a firm offers below cost, is scheduled, and is turned down at its offer."""

    cost: float  # what buyers would save if, in those hours, those firms offered nothing below cost
    share: float  # of the outcomes in which some firm does it
    firms: list[str]


@dataclass(frozen=True)
class Redispatch:
    """Of one round, or the mean of several."""

    volume: float  # MWh up
    cost: float
    spot_price: float | None  # all that buyers pay for a MWh, but for redispatch
    firms: dict[str, Moves]  # those that are moved, the best paid for backing down first
    bidding: Bidding
    served: float = field(metadata=HIDDEN)
    hourly: np.ndarray = field(metadata=HIDDEN)  # hours by: MWh up, cost, what buyers pay in all, MWh served

    @property
    def cost_a_mwh(self) -> float:
        return self.cost / self.served if self.served else 0.0


def _draws(clearing: Clearing) -> Iterator[tuple[float, Clearing, np.ndarray]]:
    """Each day that uncertain demand can bring, with its chance and its spot schedule."""
    days = [(1.0, clearing)]
    if isinstance(clearing, ExpectedClearing):
        days = [(draw.chance, day) for draw, day in zip(clearing.draws, clearing.days, strict=True)]
    for chance, day in days:
        assert day.scheduled is not None
        yield chance, day, day.scheduled


def _moves(day: Clearing, scheduled: np.ndarray) -> np.ndarray:
    """The fields of `Moves`, by hour and participant. A firm may have one unit turned up and another down."""
    book, moves = day.book, day.redispatched.to_numpy()
    accounts = Accounts(book, day.offers, day.hours, scheduled, day.bus_prices)
    accounts.ledger = accounts.ledger._replace(owner=book.provider)
    paid = accounts.add_redispatch(day.accepted, np.zeros_like(moves), np.zeros_like(day.hourly_totals))
    kept = ((scheduled - day.accepted) * day.bus_prices[:, book.bus]) @ book.of_units(*OUTPUT) + paid
    down = moves < 0
    return np.array([one @ book.unit_owners for one in (moves * ~down, -moves * down, paid * ~down, kept * down)])


def _bidders(game: Game, clearing: Clearing) -> np.ndarray:
    """Hours by participants: who is turned down from an offer below cost, where that pays."""
    book, found = game.book, np.zeros((game.market.hours, len(game.market.participants)), bool)
    if game.market.rules.redispatch == "offer":
        for _, day, scheduled in _draws(clearing):
            below = (book.kind == Kind.SUPPLY) & (day.offers.price < game.truthful.offers.price - BELOW)
            hours, blocks = np.nonzero(below & (scheduled - day.accepted > MOVED))
            found[hours, book.party[blocks]] = True
    return found


def _bidding_cost(game: Game, state: np.ndarray, clearing: Clearing, bidders: np.ndarray) -> float:
    raised = bidders[:, game.book.party] & (game.book.kind == Kind.SUPPLY)

    def not_below_cost(offers: Offers) -> Offers:
        floor = np.where(raised, game.truthful.offers.price, -np.inf)
        return replace(offers, price=np.maximum(offers.price, floor))

    days = (Outcomes(game.outcome_of(one)).summed for one in (clearing, game.clear_altered(state, not_below_cost)))
    played, without = days
    return float(played.total("consumer_cost") - np.nan_to_num(without.price) * played.total("served"))


def redispatch_of(game: Game, days: Sequence[tuple[float, np.ndarray | None, Clearing]]) -> Redispatch:
    """The mean over some days, each with its weight, its state (None if truthful) and its clearing."""
    names, shape = [one.name for one in game.market.participants], (game.market.hours, len(game.market.participants))
    moves, totals = np.zeros((4, *shape)), np.zeros((game.market.hours, 3))
    bidding_cost, bidding_share, bidding = 0.0, 0.0, np.zeros(len(names), bool)
    for weight, state, clearing in days:
        for chance, day, scheduled in _draws(clearing):
            moves += weight * chance * _moves(day, scheduled)
        own = [clearing.redispatch_payments.sum(axis=1), clearing.totals["consumer_cost"], clearing.totals["served"]]
        totals += weight * np.column_stack(own)
        if state is not None and (bidders := _bidders(game, clearing)).any():
            bidding_cost += weight * _bidding_cost(game, state, clearing, bidders)
            bidding_share, bidding = bidding_share + weight, bidding | bidders.any(axis=0)
    by_firm, (cost, paid, served) = tidy(moves.sum(axis=1)).T, totals.sum(axis=0)
    order = [at for at in np.argsort(-by_firm[:, 3], kind="stable") if by_firm[at].any()]
    return Redispatch(
        volume=float(tidy(moves[0].sum())),
        cost=float(tidy(cost)),
        spot_price=float(tidy(mean_price(paid - cost, served))) if served else None,
        firms={names[at]: Moves(*by_firm[at].tolist()) for at in order},
        bidding=Bidding(
            float(tidy(bidding_cost)), round(bidding_share, 12), [names[at] for at in order if bidding[at]]
        ),
        served=float(served),
        hourly=tidy(np.column_stack([moves[0].sum(axis=1), totals])),
    )


def redispatch_in(game: Game, state: np.ndarray | None, clearing: Clearing | None = None) -> Redispatch:
    """Of one state, or without one of truthful bidding."""
    return redispatch_of(game, [(1, state, clearing or (game.truthful if state is None else game.clear(state)))])


def cost_sentence(found: Redispatch, hours: int) -> str:
    if not found.firms or found.spot_price is None:
        return "No unit is redispatched."
    effect = "adds {} to" if found.cost >= 0 else "takes {} off"
    return (
        f"Redispatch {effect.format(price_text(abs(found.cost_a_mwh)))} a spot price of {price_text(found.spot_price)}"
        f"/MWh: {money(found.cost)} {per_round(hours)}, for {found.volume:,.1f} MWh turned up."
    )


def bidding_effect(bidding: Bidding, hours: int) -> str:
    if abs(bidding.cost) < 0.005:
        return "Bidding for redispatch costs buyers nothing, on balance."
    if bidding.cost < 0:
        return f"Bidding for redispatch saves buyers {money(-bidding.cost)} {per_round(hours)}, on balance."
    return f"Bidding for redispatch costs buyers {money(bidding.cost)} {per_round(hours)}."


def bidding_conduct(found: Redispatch) -> str:
    names = found.bidding.firms
    paid, down = (sum(getattr(found.firms[name], key) for name in names) for key in ("paid_for_backing_down", "down"))
    verbs = "offer below cost, and get" if len(names) > 1 else "offers below cost, and gets"
    return (
        f"{listing(names, SHOWN)} {verbs} {money(paid)} for backing down {down:,.1f} MWh. That is bidding for "
        "redispatch, not collusion: a single firm can do it."
    )
