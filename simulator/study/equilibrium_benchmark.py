"""A verified equilibrium in continuous offers, as one more benchmark of a run."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from market.errors import InputError
from market.game import Game, mean_price
from oracle.equilibrium.points import SearchRecord
from simulator.output.json_format import HIDDEN, INLINE
from simulator.output.wording import listing, money
from simulator.runtime.calls import Tasks
from simulator.study.figures import DayFigures, day_figures

if TYPE_CHECKING:
    from oracle.equilibrium.auction import Auction, Outcome

TIME_LIMIT = 60.0  # for each program: the EPECs only give the search its starts


@dataclass(frozen=True)
class EquilibriumBenchmark:
    strategic: list[str]
    price_cap: float | None
    search: SearchRecord = field(metadata=INLINE)
    count: int = field(metadata=HIDDEN)  # of verified equilibria
    dearest: DayFigures | None = field(metadata=HIDDEN)  # for buyers, as among the Nash states
    notes: list[str] = field(metadata=HIDDEN)


def auction_for(game: Game) -> "Auction":
    """Unless the scenario names strategic firms, they are the GenCos that learn, asking no more than a learner can."""
    from oracle.equilibrium.auction import open_auction

    market = game.market
    if not any(genco.strategic for genco in market.gencos):
        gencos = tuple(replace(genco, strategic=genco.name in game.names) for genco in market.gencos)
        market = replace(market, gencos=gencos)
        if any(genco.strategic and (genco.bids or genco.markups) for genco in gencos):
            cap = float(game.action_table.price[..., game.book.unit >= 0].max())
            market = replace(market, rules=market.rules.model_copy(update={"price_cap": cap}))
    try:
        return open_auction(market)
    except InputError as error:
        raise InputError(f"{error} Or run without --equilibrium (the setting oracle.equilibrium).") from None


def _mean_price(outcome: "Outcome") -> float:
    day = outcome.clearing.totals.sum()
    return float(np.nan_to_num(mean_price(day["consumer_cost"], day["served"])))


def equilibrium_benchmark(game: Game, tolerance: float, tasks: Tasks) -> EquilibriumBenchmark:
    from oracle.equilibrium.epec import Epec
    from oracle.equilibrium.regret import Judge
    from oracle.equilibrium.search import search_equilibria
    from simulator.equilibrium.finding import epec_starts
    from simulator.equilibrium.sentences import point_cautions, search_sentence

    auction = auction_for(game)
    judge = Judge(auction, tolerance, TIME_LIMIT)
    starts = epec_starts(judge, [Epec(one, time_limit=TIME_LIMIT) for one in ("welfare", "profit")], tasks)[1]
    found = search_equilibria(judge, starts, _mean_price, tasks("Searching for an equilibrium"))
    firms, cap = [auction.name(firm) for firm in auction.firms], auction.market.rules.price_cap
    told, dearest = found.record(judge), None
    notes = [
        f"In continuous offers, {listing(firms)} may ask any rising prices"
        f"{'' if cap is None else f' up to {money(cap)}/MWh'} for all their capacity, and everyone else is truthful. "
        + search_sentence(told)
    ]
    if found.equilibria:
        dearest = day_figures(game, game.outcome_of(found.equilibria[0].clearing))
        notes += [f"Of that equilibrium: {note}" for note in point_cautions(told.equilibria[0])]
    return EquilibriumBenchmark(firms, cap, told, len(found.equilibria), dearest, notes)
