"""What a run's report does not show."""

from simulator.output.document import Bullets, Section
from simulator.study.assessment import Assessment
from simulator.study.sentences.notes import fine_print

LIMITS = (
    "This is a simulation. It shows what these algorithms can learn on this grid, and is no evidence of what any real "
    "firm has done.",
    '"Collusive" describes profits: every player earns more than at its best Nash state. It implies no agreement, '
    "intent or threat, and it is not a legal finding. Learners can also reach high prices by failing to learn.",
    "Players choose from fixed lists of bids. Other lists can give other verdicts.",
    "The shares depend on how the players learn. Other algorithms, settings or starting values can end elsewhere.",
    "The DC power flow has no losses or voltage limits.",
)


def section(study: Assessment) -> Section:
    demand = ", and demand that is drawn anew," if study.game.market.uncertainty else " and demand,"
    repeats = f"The same hours repeat, with the same costs{demand} and no new firm enters."
    doubts = [f"The scenario: {text}" for text in study.scenario.warnings]
    return Section("Limits", [Bullets([*LIMITS, repeats, *fine_print(study), *doubts])])
