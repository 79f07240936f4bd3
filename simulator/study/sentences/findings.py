"""The answer in plain sentences, which claim only what was tested: the harm, the ladder, and then punishment."""

from statistics import fmean

from simulator.analysis.ladder_text import cartel_sentence, hours_without_nash, rung_name, rungs_text
from simulator.output.wording import (
    about,
    count,
    hours_text,
    interval,
    listing,
    lower_first,
    money,
    per_round,
    percent,
    plural,
    price_text,
    ratio,
)
from simulator.study.assessment import Assessment
from simulator.study.harm import Overcharge
from simulator.study.sentences import evidence, redispatch

WORST_HOURS = 3
MOSTLY = 0.5  # of an overcharge
PLACES = {"truthful": "at cost", "cartel": "in the cartel's range", "monopoly": "at the monopoly price"}
PLACES |= {"below": "below every rung", "between": "between the rungs", "above": "above every rung"}


def harm_sentence(harm: Overcharge, hours: int) -> str:
    """What buyers pay over cost, and its two parts."""
    total = harm.total
    opening = "Buyers pay nothing over cost"
    if abs(total) >= 0.005:
        side, amount = "over" if total > 0 else "under", f"{money(abs(total))} {per_round(hours)}"
        opening = f"Buyers pay {amount} {side} cost"
        if harm.at_cost > 0:
            opening = f"Buyers pay {ratio(abs(total) / harm.at_cost)} {side} cost, or {amount}"
    if total < 0.005:
        return opening + (f", yet {money(harm.beyond)} more than at Nash prices." if harm.beyond >= 0.005 else ".")
    if harm.beyond < 0.005:
        return f"{opening}, all of it market power."
    if harm.market_power < 0.005:
        return f"{opening}, all of it beyond what market power explains."
    return f"{opening}: {money(harm.market_power)} is market power, and {money(harm.beyond)} lies beyond it."


def _harm(study: Assessment) -> str:
    text, ladder = harm_sentence(study.overcharge, study.game.market.hours), study.ladder
    if study.game.market.uncertainty:
        text = f"On average over the draws of demand, {lower_first(text)}"
    inexact = any(stage.nash is None and stage.basis != "exact" for stage in ladder.stages)
    if (study.searched or inexact) and study.overcharge.total >= 0.005:
        text = f"{text[:-1]} (a sampled split)."
    if (share := study.list_limits.share) >= MOSTLY:
        text += f" {'That figure' if share > 0.99 else 'Most of that'} is set by where the scenario's bid lists end."
    dear = sorted((-extra, hour) for hour, extra in enumerate(study.hourly_overcharges, 1) if extra >= 0.005)
    if len(study.hourly_overcharges) > 1 and dear:
        worst = [
            f"{hour} ({money(-extra)})" for extra, hour in dear[: min(WORST_HOURS, len(study.hourly_overcharges) - 1)]
        ]
        text += f" The worst {'hours are' if len(worst) > 1 else 'hour is'} {listing(worst)}."
    return text


def place(rung: str) -> str:
    return PLACES.get(rung, f"in the {rung_name(rung)} range")


def _standing(study: Assessment) -> list[str]:
    standing, price = study.standing, study.benchmarks["learned"].price
    if price is None:
        return ["The learners end where nothing is bought."]
    places = [f"{percent(share)} {place(rung)}" for rung, share in study.rung_shares.items()][:2]
    runs = plural(len(study.runs), "run")
    text = (
        f"The learners' price is {price_text(price)}/MWh, against {rungs_text(study.ladder)}. "
        f"Of {f'the hours of {runs}' if study.hours else runs}, {listing(places).replace('% ', '% ended ', 1)}."
    )
    if standing.cartel_share:
        which = "those hours" if study.hours else "runs"
        text += f" In {percent(standing.cartel_share)} of {which}, play is not Nash but a threat could sustain it."
    elif study.overcharge.beyond >= 0.005:
        text += " No run's play beyond Nash could be sustained by the threat of Nash play."
    return [text]


def _collusive_hours(study: Assessment) -> str:
    hours = list(zip(study.hours or (), study.prediction.by_hour, strict=True))
    judged = len(hours) - len(missing := hours_without_nash(study.ladder))
    sampled = " (sampled)" if study.searched else ""
    if not judged:
        return f"No hour has a pure Nash state{sampled}, so no state is called collusive."
    some = [hour.kinds for hour, predicted in hours if predicted.collusive.count or hour.kinds.shares["collusive"]]
    text = f"No hour has a collusive state{sampled}"
    if some:
        share, chance = fmean(one.shares["collusive"] for one in some), fmean(one.chance["collusive"] for one in some)
        text = (
            f"Collusive states exist in {len(some)} of the {len(hours)} hours{sampled}, and there {percent(share)} of "
            f"runs ended in one, where chance would give {percent(chance)}"
        )
    if missing:
        text += f"; the term does not apply to {hours_text(missing)}, without a pure Nash state"
    return f"{text}."


def _collusive(study: Assessment) -> str:
    """Whether runs ended where every player beats its best Nash profit."""
    if study.hours:
        return _collusive_hours(study)
    oracle, kinds = study.prediction, study.kinds
    starts = f"sampled from {count(oracle.starts)} starts" if oracle.starts else ""
    if oracle.cycles:
        none = f"No pure Nash state was found ({starts})" if starts else "This game has no pure Nash state"
        return f"{none}, so no state is called collusive."
    if oracle.exhaustive and not oracle.collusive.count:
        return "No state is collusive in the narrow sense that every player beats its best Nash profit at once."
    chance = f"chance would give {about(percent(kinds.chance['collusive']), not oracle.exhaustive)}"
    if not kinds.chance["collusive"]:
        chance = f"{plural(oracle.sampled, 'random state')} held none"
    return (
        f"{percent(kinds.shares['collusive'])} of runs ended in a collusive state, where every player beats its best "
        f"Nash profit{starts and f', {starts}'} (95% interval {interval(kinds.intervals['collusive'])}; {chance})."
    )


def _two_sided(study: Assessment) -> list[str]:
    if not (flag := study.two_sided) or not flag.defined:
        return []
    sampled = f" (sampled from {count(flag.search_starts)} starts)" if flag.search_starts else ""
    text = (
        f"In {percent(flag.share)} of runs a GenCo and a Disco both earned more than at any Nash state with passive "
        f"Discos{sampled}."
    )
    for gain in next(iter(flag.explained.values()), [])[:1]:
        when = f"in hour {gain.hours[0]}" if len(gain.hours) == 1 else "over all hours"
        gains = listing([f"{name} gains {money(amount)}" for name, amount in gain.gains.items()], 4)
        changes = {"relieves": gain.relieves, "causes": gain.causes}
        lines = "".join(f"; it {verb} congestion on {listing(names)}" for verb, names in changes.items() if names)
        pays = listing([f"{name.strip('()')} {money(loss)}" for name, loss in gain.pays.items()], 3) or "nobody"
        holds = "is also Nash, so it holds without any collusion" if gain.nash else "is not Nash"
        text += (
            f" In the commonest such state, {gains} {when}{lines}. Who pays: {pays}. Departing from truthful bidding: "
            f"{listing(gain.departs) or 'nobody'}. That state {holds}."
        )
    return [text]


def _equilibrium(study: Assessment) -> list[str]:
    if not (found := study.equilibrium) or not found.dearest:
        return []
    return [
        f"At the {'dearest ' if found.count > 1 else ''}verified equilibrium found in continuous offers, buyers pay "
        f"{money(found.dearest.consumer_cost)}; as learned, {money(study.benchmarks['learned'].consumer_cost)}."
    ]


def findings(study: Assessment) -> list[str]:
    """The answer, most important first."""
    punishment = [evidence.verdict(study), *evidence.controls(study)]
    further = [_collusive(study), *_two_sided(study), *_equilibrium(study), cartel_sentence(study.ladder)]
    harm = " ".join([_harm(study), *redispatch.headline(study)])
    return [harm, *redispatch.findings(study), *_standing(study), *punishment, *further]
