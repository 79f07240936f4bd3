"""What the page says of the present state, and of the oracle's prediction."""

from collections import Counter

from simulator.output.wording import how_many, listing, money, plural
from simulator.page.forecast import Forecast
from simulator.page.live import Frame
from simulator.study.conduct import built_in, rule_caution
from simulator.study.report.outcomes import MEANINGS
from simulator.study.sentences.findings import against_both

VERDICTS = {
    "collusive": ("Predicted collusive", f"{MEANINGS['collusive']}."),
    "weak": ("Not collusive: a weak state", f"{MEANINGS['weak']}."),
    "nash": ("Not collusive: a Nash state", f"{MEANINGS['nash']}."),
    "other": ("Not collusive", "Nor is it Nash: some player would gain by changing its own bid."),
}
TERMS = {
    "State": "One choice of bid for every player. The oracle judges states from the market's rules alone",
    "Truthful": "Every GenCo (seller) offers all its capacity at cost, and no Disco (buyer) holds back",
    "Nash": MEANINGS["nash"],
    "r*": "A player's profit at its best Nash state",
    "Collusive": MEANINGS["collusive"],
    "Weak": MEANINGS["weak"],
}
KINDS = {"collusive": "collusive", "weak": "weak", "nash": "Nash", "other": "neither Nash, collusive nor weak"}


def verdict(frame: Frame, forecast: Forecast) -> tuple[str, str]:
    """A heading, and what it means."""
    if frame.state is None:
        return "Nobody has bid yet", "Press ▶ (top right) to let the bidders learn. The map shows truthful bidding."
    heading, meaning = VERDICTS[frame.kind]
    if forecast.prediction.cycles and frame.kind == "other":
        heading, meaning = "Not called collusive", "No pure Nash state is known to judge it against."
    return f"{heading} (sampled benchmark)" if forecast.prediction.starts else heading, meaning


def sentences(frame: Frame, forecast: Forecast) -> list[str]:
    """What the state costs buyers, and what else a reader must know of it."""
    prediction, paid, price = forecast.prediction, frame.figures.consumer_cost, frame.figures.price
    dearest = "the dearest " + ("state of the best-response cycles" if prediction.cycles else "Nash state")
    if prediction.starts:
        dearest += " found"
    cost = f"Buyers pay {money(paid)} a day{'' if price is None else f' ({money(price)}/MWh)'}"
    if frame.state is None:
        said = [f"{cost} under truthful bidding, and {money(forecast.dearest.consumer_cost)} in {dearest}."]
    else:
        said = [f"{cost}: {against_both(frame.figures, forecast.dearest, dearest, forecast.truthful)}."]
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
    return [*said, *scenario.warnings, *forecast.prediction.notes]


def predicted(forecast: Forecast) -> str:
    prediction = forecast.prediction
    nash, collusive, weak = map(how_many, (prediction.nash, prediction.collusive, prediction.weak))
    return f"The game has {plural(prediction.size, 'state')}. Nash: {nash}. Collusive: {collusive}. Weak: {weak}."
