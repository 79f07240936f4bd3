"""A remedy that holds the cartel's price to a ceiling, in plain sentences that claim only what was tested."""

from collections.abc import Iterator

from oracle.rungs import HALF_CENT, weakest
from simulator.output.wording import listing, lower_first, plural, price_text
from simulator.remedies import phrases
from simulator.remedies.phrases import change_text, share_text
from simulator.remedies.records import Attempt, Record
from simulator.remedies.sides import Side


def load_text(factor: float) -> str:
    return f"{share_text(round(abs(factor - 1), 12))} {'more' if factor > 1 else 'less'} load"


def _goal(record: Record) -> str:
    return f"the cartel's price to {phrases.cap_text(record.ceiling or 0)}"


def _loads(record: Record) -> str:
    margin = f" and with loads {share_text(record.margin)} higher and lower" if record.margin else ""
    return f"at the stated load{margin}"


def _is_exact(side: Side) -> bool:
    return all(one.basis == "exact" for one in side.loads or ())


def _cartel_prices(side: Side) -> str:
    """`$30.12, and $34.90 with 2% more load`: at the stated load, and at a worse one."""
    text, dearest = price_text(side.ladder.cartel.price), side.dearest_load
    if dearest.factor != 1:
        text += f", and {price_text(dearest.cartel_price)} with {load_text(dearest.factor)}"
    return text if _is_exact(side) else f"{text} ({weakest(one.basis for one in side.loads or ())}, not exact)"


def _as_it_is(record: Record) -> str:
    learned = record.before.learned_price
    learners = f"; the learners' is {price_text(learned.mean)}" if learned else ""
    return f"As it is, the cartel's price is {_cartel_prices(record.before)}{learners}."


def _out_of_reach(record: Record, attempt: Attempt) -> str:
    """To follow a colon."""
    tried = attempt.search.trials[1:]
    if not tried:
        return "there was no candidate to try, since none would change the game."
    text = f"each of {plural(len(tried), 'candidate')}" if tried[1:] else "the one candidate"
    if (least := min(one.price for one in tried)) > (record.ceiling or 0):
        text += f" leaves at least {price_text(least)}{' at some load' if record.margin else ''}."
    else:
        text += " leaves too little room below it."
    return text if attempt.search.proved else f"{text} That is no proof that none can."


def _no_answer(record: Record, attempt: Attempt, goal: str) -> str:
    name = attempt.name.capitalize()
    if attempt.status == "not-applicable":
        return f"{name} does not apply: {attempt.obstacle}."
    if attempt.status == "unfinished":
        return f"{name} has no answer: {phrases.unfinished_text(attempt)}"
    return (
        f"{name} {'cannot' if attempt.search.proved else 'was not found to'} {goal}: {_out_of_reach(record, attempt)}"
    )


def _how_least(attempt: Attempt) -> str:
    least = phrases.LEAST[attempt.lever]
    if attempt.search.proved:
        return f"Of the candidates, it is {least} that does."
    return f"It is {least} that was found to; a smaller change may do."


def _alone(record: Record, attempt: Attempt) -> list[str]:
    if not (after := attempt.after):
        said = [_no_answer(record, attempt, f"hold {_goal(record)}"), _as_it_is(record)]
        return said if attempt.obstacle else [*said, phrases.grid_text(attempt)]
    holds = "holds" if _is_exact(after) else "was found to hold"
    return [
        f"{phrases.doing_text(attempt.change)} {holds} {_goal(record)}, {_loads(record)}. {_how_least(attempt)}",
        phrases.learned_text(record.before, attempt),
        f"The cartel's price was {_cartel_prices(record.before)}. It is now {_cartel_prices(after)}.",
        phrases.grid_text(attempt),
    ]


def _in_brief(record: Record, attempt: Attempt) -> str:
    if not (after := attempt.after):
        return _no_answer(record, attempt, "reach it")
    learners = f"; the learners' is {price_text(after.learned_price.mean)}" if after.learned_price else ""
    doubt = "" if attempt.search.proved else " A smaller change may do."
    doing = lower_first(phrases.doing_text(attempt.change))
    return f"After {doing}, the cartel's price is {_cartel_prices(after)}{learners}.{doubt}"


def findings(record: Record) -> list[str]:
    if record.attempts[0].status == "not-needed":
        seen = "needed" if _is_exact(record.before) else "found to be needed"
        return [f"No change is {seen} to hold {_goal(record)}, {_loads(record)}.", _as_it_is(record)]
    if record.only:
        return _alone(record, record.only)
    found = [one for one in record.attempts if one.after]
    sure = all(_is_exact(one.after) for one in found if one.after)
    if not found:
        start = "No lever was found to hold"
    elif found[1:]:
        start = (
            f"{listing([one.name for one in found]).capitalize()} {'each hold' if sure else 'were each found to hold'}"
        )
    else:
        start = f"Of the four levers, {found[0].name} {'holds' if sure else 'was found to hold'}"
    ordered = sorted(record.attempts, key=lambda one: one.after is None)
    return [
        f"{start} {_goal(record)}, {_loads(record)}.",
        _as_it_is(record),
        *(_in_brief(record, one) for one in ordered),
    ]


def _above_ceiling(side: Side, ceiling: float) -> Iterator[str]:
    """The ways to a higher price that the cartel's does not show."""
    if (learned := side.learned_price) and learned.mean > ceiling + HALF_CENT:
        yield f"The learners' price of {price_text(learned.mean)} is above the ceiling, so do not rely on it."
    if (coarse := side.ladder.coarse.most) > ceiling + HALF_CENT:
        yield f"The coarse rung, where learners without regret end, reaches {price_text(coarse)}, above the ceiling."
    if (critical := side.ladder.cartel.critical_discount or 0) > side.ladder.cartel.discount:
        yield f"A cartel pays from a discount of {critical:g}, and could then pass the ceiling."


def _shedding(side: Side) -> Iterator[str]:
    for one in side.loads or ():
        if one.sheds and one.factor != 1:
            yield f"With {load_text(one.factor)} the cartel sheds load, so its price rests on the lost-load price."


def _of_a_change(record: Record, attempt: Attempt, after: Side) -> Iterator[str]:
    yield from _above_ceiling(after, record.ceiling or 0)
    if failing := list(map(change_text, phrases.failing_beyond(attempt))):
        yield f"Going further is not always safer: these do not hold: {listing(failing, 8)}."
    if phrases.makes_nash_dearer(record.before, after):
        yield f"The change makes a Nash state that is dearer than any before: {price_text(after.ladder.power_price)}."
    yield from phrases.welfare_notes(attempt)
    if attempt.lever in phrases.TERMS:
        yield phrases.TERMS[attempt.lever]


def notes(record: Record) -> list[str]:
    """What a reader must know before acting on the answer. What holds on several sides is said once."""
    before, ceiling, said = record.before, record.ceiling or 0, []
    needless, sides = record.attempts[0].status == "not-needed", record.sides.values()
    if needless or len(sides) > 1:
        said.append(
            f"The cartel's price is what firms can sustain at least, at a discount of {before.ladder.cartel.discount:g}"
            ". More patience, a harsher threat or other lists may pass the ceiling."
        )
    if ceiling < before.ladder.truthful - HALF_CENT:
        said.append(f"The ceiling is below the price at cost, {price_text(before.ladder.truthful)}.")
    if needless:
        said += _above_ceiling(before, ceiling)
    owners: dict[str, list[str]] = {}
    for attempt in record.attempts:
        own = list(_of_a_change(record, attempt, attempt.after)) if attempt.after else []
        own += phrases.search_notes(attempt)
        said += own if record.only else [f"{attempt.name.capitalize()}: {note}" for note in own]
    for title, side in record.sides.items():
        for note in dict.fromkeys([*_shedding(side), *side.notes]):
            owners.setdefault(note, []).append(title)
    return said + [
        note if len(titles) == len(sides) else f"{'; '.join(titles).capitalize()}: {note}"
        for note, titles in owners.items()
    ]
