"""A verified equilibrium in continuous offers, as one more benchmark of a run."""

from dataclasses import replace

from market.errors import InputError
from market.game import Game
from oracle.equilibrium.auction import Auction, Outcome, open_auction
from oracle.equilibrium.epec import Epec
from oracle.equilibrium.regret import Judge
from oracle.equilibrium.search import search_equilibria
from simulator.equilibrium.finding import Tasks, epec_starts
from simulator.equilibrium.sentences import Json, point_cautions, search_sentence
from simulator.output.wording import listing, money
from simulator.study.comparison import day_figures

TIME_LIMIT = 60.0  # for each program: the EPECs only give the search its starts


def auction_for(game: Game) -> Auction:
    """Unless the scenario names strategic firms, they are the GenCos that learn, asking no more than a learner can."""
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


def _mean_price(outcome: Outcome) -> float:
    day = outcome.clearing.totals.sum()
    return float(day["consumer_cost"] / day["served"]) if day["served"] else 0.0


def add_equilibrium(summary: Json, game: Game, tolerance: float, tasks: Tasks) -> None:
    """Of the equilibria found, the benchmark is the dearest for buyers, as it is among the Nash states."""
    auction = auction_for(game)
    judge = Judge(auction, tolerance, TIME_LIMIT)
    starts = epec_starts(judge, [Epec(one, time_limit=TIME_LIMIT) for one in ("welfare", "profit")], tasks)[1]
    found = search_equilibria(judge, starts, _mean_price, tasks("Searching for an equilibrium"))
    firms, cap = [auction.name(firm) for firm in auction.firms], auction.market.rules.price_cap
    told = found.to_json(auction)
    summary["equilibrium"] = {"strategic": firms, "price_cap": cap} | told
    summary["notes"].append(
        f"In continuous offers, {listing(firms)} may ask any rising prices"
        f"{'' if cap is None else f' up to {money(cap)}/MWh'} for all their capacity, and everyone else is truthful. "
        + search_sentence(told)
    )
    if not found.equilibria:
        return
    figures = day_figures(game, game.outcome_of(found.equilibria[0].outcome.clearing))
    learned = summary["benchmarks"].pop("learned")
    summary["benchmarks"] |= {"equilibrium": figures, "learned": learned}
    summary["findings"].append(
        f"At the {'dearest ' * (len(found.equilibria) > 1)}verified equilibrium found in continuous offers, buyers "
        f"pay {money(figures['consumer_cost'])}; as learned, {money(learned['consumer_cost'])}."
    )
    summary["notes"] += [f"Of that equilibrium: {note}" for note in point_cautions(told["equilibria"][0])]
