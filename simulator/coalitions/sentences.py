"""A coalition analysis in words."""

from collections import Counter

from simulator.coalitions.records import CoalitionStudy, LimitPricingDay, Standings, ValuedCoalition
from simulator.output.wording import choice_text, listing, money, per_round, plural, state_text


def reply_text(contest: Standings, coalition: ValuedCoalition) -> str:
    """What the outsiders change."""
    status, states = coalition.reply.status, coalition.reply.states
    if status != "rest":
        return f"a cycle of {len(states)}" if status == "cycle" else status
    before = contest.oligopoly.states[0]
    changes = {name: choice for name, choice in states[0].items() if choice != before[name]}
    return state_text(changes) or ("no change" if states[0] else "no outsider")


def cheating_text(coalition: ValuedCoalition) -> str:
    return listing([f"{name} {money(one.gain)}" for name, one in coalition.cheating.items()], 4) or "nobody"


def _side_payments(formed: ValuedCoalition, tolerance: float) -> list[str]:
    losers = [name for name in formed.members if (formed.full_gains or formed.gains)[name] <= tolerance]
    if not losers:
        return []
    needs = f"It needs side payments: the market pays {listing(losers)} no more than in the oligopoly."
    unpaid = formed.without_side_payments
    other = f"No offers {'' if formed.exhaustive else 'were found that '}pay every member more"
    if formed.full_gains:  # What screening says of other offers was not cleared in full.
        return [needs]
    if unpaid:
        other = f"Without them it can gain {money(unpaid.gain)}, with {state_text(unpaid.offers)}"
    return [f"{needs} {other}."]


def verdict(contest: Standings, tolerance: float) -> list[str]:
    """What happens in one hour, or in one coupled day."""
    states, status = contest.oligopoly.states, contest.oligopoly.status
    course = "rests at" if status == "rest" else f"passes through {plural(len(states), 'state')}, from"
    oligopoly, formed = f"The oligopoly {course} {state_text(states[0]) or 'the only state'}.", contest.winner
    if formed is None:
        sure = contest.complete and all(one.exhaustive and one.full_gain is None for one in contest.coalitions)
        return [f"No coalition {'gains' if sure else 'was found to gain'} over the oligopoly.", oligopoly]
    gain, members = formed.cleared_gain, formed.members
    lines = [f"{formed.name} forms: it gains {money(gain)}, or {money(gain / len(members))} a member."]
    for name, one in list(formed.cheating.items())[:4]:
        lines.append(f"{name} would gain {money(one.gain)} by breaking ranks, with {choice_text(one.offer)}.")
    if formed.stable:
        lines.append("No member gains by breaking ranks.")
    lines += _side_payments(formed, tolerance)
    if leaders := [name for name, alone in contest.leading_alone.items() if alone >= formed.gain - tolerance]:
        lines.append(f"{leaders[0]} could gain as much with no partner, by making its offer first.")
    return [*lines, oligopoly]


def _day_verdict(study: CoalitionStudy) -> list[str]:
    hours = study.hours
    formed = [one.winner for one in hours if one.winner]
    if not formed:
        return [f"No coalition {'gains' if study.exhaustive else 'was found to gain'} in any hour."]
    commonest, often = Counter(one.name for one in formed).most_common(1)[0]
    before, after = study.oligopoly.consumer_cost, study.collusion.consumer_cost
    return [
        f"A coalition forms in {len(formed)} of {len(hours)} hours, most often {commonest} ({plural(often, 'hour')}).",
        f"In {sum(not one.stable for one in formed)} of those hours a member would gain by breaking ranks.",
        f"Buyers pay {money(after)} {per_round(len(hours))} under collusion, and {money(before)} in the oligopoly.",
    ]


def _limit_pricing_text(study: CoalitionStudy, found: LimitPricingDay) -> str:
    target, who = found.target, " + ".join(found.members)
    before, after = study.oligopoly.profits[target], found.profits[target]
    earning = f"while earning {money(found.coalition_profit)} against a floor of {money(found.floor)}"
    if after < before - study.tolerance:
        return f"By limit pricing, {who} can cut {target}'s profit from {money(before)} to {money(after)}, {earning}."
    return (
        f"{who} {'cannot' if found.exhaustive else 'found no way to'} push {target} below its {money(before)} of "
        f"the oligopoly: it is left {money(after)}, {earning.replace('while', 'with the coalition')}."
    )


def findings(study: CoalitionStudy) -> list[str]:
    contest = study.main
    lines = verdict(contest, study.tolerance) if contest else _day_verdict(study)
    return lines + ([_limit_pricing_text(study, study.limit_pricing)] if study.limit_pricing else [])
