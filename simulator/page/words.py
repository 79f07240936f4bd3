"""What the page says of the present state, and of the oracle's prediction."""

from collections import Counter

from simulator.analysis.ladder_text import rungs_text
from simulator.analysis.notes import shed_caution
from simulator.analysis.redispatch import bidding_conduct, bidding_effect
from simulator.output.wording import how_many, listing, money, per_round, plural, price_text
from simulator.page.forecast import Forecast, Scene
from simulator.page.live import Frame, Verdict
from simulator.study.conduct import built_in, rule_caution
from simulator.study.figures import day_figures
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


def _harm(frame: Frame) -> str:
    game = frame.scene.setup.game
    if frame.state is None:
        return "Nobody has bid yet."
    if frame.verdict:
        return harm_sentence(frame.verdict.overcharge, game.market.hours)
    extra = frame.figures.over(day_figures(game, frame.scene.truthful))
    if abs(extra) < 0.005:
        return "Buyers pay nothing over cost."
    return f"Buyers pay {money(abs(extra))} {per_round(game.market.hours)} {'over' if extra > 0 else 'under'} cost."


def headline(frame: Frame) -> str:
    if frame.redispatch and frame.redispatch.bidding.firms:
        return f"{_harm(frame)} {bidding_effect(frame.redispatch.bidding, frame.scene.setup.game.market.hours)}"
    return _harm(frame)


def _judged(verdict: Verdict) -> list[str]:
    forecast = verdict.forecast
    said = [VERDICTS[verdict.kind] + (" The benchmark is sampled." if forecast.prediction.starts else "")]
    if verdict.two_sided and forecast.baseline:
        sampled = " (sampled)" if forecast.baseline.starts else ""
        said.append(
            f"Two-sided gain{sampled}: a GenCo and a Disco both earn more than at any Nash state with passive Discos."
        )
    return said


def sentences(frame: Frame) -> list[str]:
    """Where the state stands, and what else a reader must know of it."""
    verdict, price = frame.verdict, frame.figures.price
    at_cost = day_figures(frame.scene.setup.game, frame.scene.truthful).price or 0
    rungs = rungs_text(verdict.forecast.ladder) if verdict else f"{price_text(at_cost)} at cost"
    if frame.state is None:
        return [f"Press ▶ (top right) to let the bidders learn. The map shows truthful bidding. A MWh costs {rungs}."]
    said = [] if price is None else [f"The price is {price_text(price)}/MWh, against {rungs}."]
    said += _judged(verdict) if verdict else ["The oracle has yet to say how much of that is market power."]
    if frame.redispatch and frame.redispatch.bidding.firms:
        said.append(bidding_conduct(frame.redispatch))
    ending = verdict.ending if verdict else []
    if frame.figures.sheds:
        said.append(
            f"These offers shed {frame.figures.shed:,.1f} MWh of load. {shed_caution(frame.scene.setup.game.market)}"
        )
    if len(ending) == 1:
        said.append(f"The run is over. Without exploring, play settles in a state that is {KINDS[ending[0]]}.")
    elif ending:
        kinds = listing([f"{number} {KINDS[kind]}" for kind, number in Counter(ending).items()])
        said.append(f"The run is over. Without exploring, play moves among {len(ending)} states: {kinds}.")
    return said


def cautions(scene: Scene) -> list[str]:
    scenario, game = scene.setup.scenario, scene.setup.game
    said = rule_caution(built_in(scenario.learners, game.names)[1], len(game.names))
    return [*said, *scenario.warnings, *scene.notes]


def predicted(forecast: Forecast) -> str:
    prediction = forecast.prediction
    if prediction.by_hour and not prediction.exhaustive:
        some = sum(bool(hour.collusive.count) for hour in prediction.by_hour)
        return f"{some} of the {len(prediction.by_hour)} hours have collusive states; here they are judged together."
    nash, collusive, weak = map(how_many, (prediction.nash, prediction.collusive, prediction.weak))
    return f"The game has {plural(prediction.size, 'state')}. Nash: {nash}. Collusive: {collusive}. Weak: {weak}."
