"""Redispatch among a study's findings."""

from simulator.analysis.redispatch import bidding_conduct, bidding_effect, cost_sentence
from simulator.output.wording import money, percent
from simulator.study.assessment import Assessment


def headline(study: Assessment) -> list[str]:
    if not study.redispatch or not study.redispatch.learned.bidding.firms:
        return []
    text = bidding_effect(study.redispatch.learned.bidding, study.game.market.hours)
    return [f"{text[:-1]} (sampled)." if study.redispatch.sampled else text]


def findings(study: Assessment) -> list[str]:
    if not (found := study.redispatch):
        return []
    learned, bidding = found.learned, found.learned.bidding
    said = [cost_sentence(learned, study.game.market.hours)]
    if learned.firms or found.truthful.firms:
        said.append(f"Under truthful bidding, redispatch costs {money(found.truthful.cost)}.")
    if bidding.firms:
        said.append(bidding_conduct(learned))
        said.append(f"It occurs in {percent(bidding.share)} of runs, and its cost is part of the figures above.")
    elif study.game.market.rules.redispatch == "offer":
        said.append("No firm is turned down from an offer below cost.")
    if found.sampled:
        said.append("These figures come from a sample of the end states.")
    return [" ".join(said)]
