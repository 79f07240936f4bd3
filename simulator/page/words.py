"""What the page says of the present state, and of the oracle's prediction."""

from collections import Counter

from simulator.analysis.ladder_text import rungs_text
from simulator.output.wording import how_many, listing, plural, price_text
from simulator.page.forecast import Forecast
from simulator.page.live import Frame
from simulator.study.conduct import built_in, rule_caution
from simulator.study.report.outcomes import MEANINGS
from simulator.study.sentences.findings import harm_sentence

VERDICTS = {
    "collusive": "The state is predicted collusive: every player beats its best Nash profit.",
    "weak": "The state is weak: some players beat their best Nash profit, and none earns less.",
    "nash": "The state is Nash: no player gains by changing its own bid alone.",
    "other": "The state is not Nash: some player would gain by changing its own bid.",
}
TERMS = {
    "State": "One choice of bid for every player. The oracle judges states from the market's rules alone",
    "Truthful": "Every GenCo (seller) offers all its capacity at cost, and no Disco (buyer) holds back",
    "Nash": MEANINGS["nash"],
    "Market power": "What buyers pay over cost up to the dearest Nash price, or without one the dearest correlated",
    "r*": "A player's profit at its best Nash state",
    "Collusive": MEANINGS["collusive"],
    "Weak": MEANINGS["weak"],
}
KINDS = {"collusive": "collusive", "weak": "weak", "nash": "Nash", "other": "neither Nash, collusive nor weak"}


def headline(frame: Frame, forecast: Forecast) -> str:
    if frame.state is None:
        return "Nobody has bid yet."
    return harm_sentence(frame.overcharge, forecast.setup.game.market.hours)


def sentences(frame: Frame, forecast: Forecast) -> list[str]:
    """Where the state stands, and what else a reader must know of it."""
    rungs, price = rungs_text(forecast.ladder), frame.figures.price
    if frame.state is None:
        return [f"Press ▶ (top right) to let the bidders learn. The map shows truthful bidding. A MWh costs {rungs}."]
    said = [] if price is None else [f"The price is {price_text(price)}/MWh, against {rungs}."]
    said.append(VERDICTS[frame.kind] + (" The benchmark is sampled." if forecast.prediction.starts else ""))
    if frame.two_sided and forecast.baseline:
        sampled = " (sampled)" if forecast.baseline.starts else ""
        said.append(
            f"Two-sided gain{sampled}: a GenCo and a Disco both earn more than at any Nash state with passive Discos."
        )
    if frame.figures.sheds:
        said.append(f"{frame.figures.shed:,.1f} MWh of load is shed, so these figures rest on the lost-load price.")
    if len(frame.ending) == 1:
        said.append(f"The run is over. Without exploring, play settles in a state that is {KINDS[frame.ending[0]]}.")
    elif frame.ending:
        kinds = listing([f"{number} {KINDS[kind]}" for kind, number in Counter(frame.ending).items()])
        said.append(f"The run is over. Without exploring, play moves among {len(frame.ending)} states: {kinds}.")
    return said


def cautions(forecast: Forecast) -> list[str]:
    scenario, game = forecast.setup.scenario, forecast.setup.game
    said = rule_caution(built_in(scenario.learners, game.names)[1], len(game.names))
    return [*said, *scenario.warnings, *forecast.notes]


def predicted(forecast: Forecast) -> str:
    prediction = forecast.prediction
    if prediction.by_hour and not prediction.exhaustive:
        some = sum(bool(hour.collusive.count) for hour in prediction.by_hour)
        return f"{some} of the {len(prediction.by_hour)} hours have collusive states; here they are judged together."
    nash, collusive, weak = map(how_many, (prediction.nash, prediction.collusive, prediction.weak))
    return f"The game has {plural(prediction.size, 'state')}. Nash: {nash}. Collusive: {collusive}. Weak: {weak}."
