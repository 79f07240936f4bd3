"""A remedy that leaves no collusive state, in plain sentences that claim only what was tested."""

from oracle.remedies.goals import Counts
from oracle.rungs import HALF_CENT, Ladder
from simulator.analysis.ladder_text import basis_text
from simulator.output.wording import count, listing, money, per_round, percent, plural, price_text
from simulator.remedies import phrases
from simulator.remedies.phrases import change_text, grid_text
from simulator.remedies.records import Attempt, Record
from simulator.remedies.sides import Side

GOAL = "a Nash state and no collusive one"


def _headline(attempt: Attempt) -> str:
    status, proved = attempt.status, attempt.search.proved
    lever = "added line capacity" if attempt.lever == "lines" else attempt.name
    if status == "not-needed":
        if proved:
            return f"There is no collusion to remove: the market already has {GOAL}."
        return "A sampled search found a Nash state and no collusive one, so no change was tried. That is not proof."
    if status == "not-applicable":
        return f"{lever.capitalize()} does not apply: {attempt.obstacle}."
    if status == "unfinished":
        return f"No answer: {phrases.unfinished_text(attempt)}"
    if not attempt.after:
        if proved:
            return f"There is no such change: no {lever} among the candidates leaves {GOAL}."
        return (
            f"No {lever} among the candidates was found to leave {GOAL}. The search was sampled, so that is not proof."
        )
    change, best = phrases.doing_text(attempt.change), phrases.LEAST[attempt.lever]
    if proved:
        return f"{change} leaves {GOAL}. Of the candidates, it is {best} that does."
    if attempt.after.exhaustive:
        return f"{change} leaves {GOAL}. The search was partly sampled, so it may not be {best} that does."
    return f"{change} is {best} with which a sampled search found {GOAL}. That is not proof that none is left."


def _states(side: Side) -> str:
    about, found = ("", "") if side.exhaustive else ("an estimated ", " found")
    nash = plural(side.nash, "Nash state")
    return f"{about}{count(side.collusive)} collusive and {count(side.weak)} weak states, and {nash}{found}"


def _nash_prices(side: Side) -> str:
    prices = [side.benchmarks[name].price or 0 for name in ("cheapest_nash", "dearest_nash")]
    return " to ".join(dict.fromkeys(map(money, prices)))


def _nash(before: Side, after: Side, hours: int) -> str:
    if not before.nash:
        return f"At a Nash state buyers then pay {_nash_prices(after)} a MWh; there was none to compare with."
    if not after.nash:
        return f"At a Nash state buyers pay {_nash_prices(before)} a MWh before; none was found after."
    change = after.benchmarks["dearest_nash"].welfare - before.benchmarks["dearest_nash"].welfare
    moves = f"{'rises' if change > 0 else 'falls'} by {money(abs(change))} {per_round(hours)}"
    return (
        f"At a Nash state buyers pay {_nash_prices(before)} a MWh before, and {_nash_prices(after)} after. "
        f"Welfare at the dearest Nash state {'does not change' if abs(change) < HALF_CENT else moves}."
    )


def _cartel(ladder: Ladder, before: Ladder | None = None) -> str:
    """A cartel needs no collusive state: its members can take turns, or leave a firm out."""
    price = f"{price_text(ladder.cartel.price)}/MWh{basis_text(ladder)}"
    if ladder.cartel.price <= ladder.power_price + HALF_CENT:
        earlier = f"; before, it was {price_text(before.cartel.price)}" if before else ""
        return f"The cartel's price is {price}, no more than firms reach without one{earlier}."
    earlier = f", against {price_text(before.cartel.price)} before" if before else ""
    return (
        f"A cartel, which needs no collusive state, can {'still ' if before else ''}sustain at least {price}{earlier}. "
        "To hold that down, give --ceiling."
    )


def findings(record: Record) -> list[str]:
    before, (attempt,) = record.before, record.attempts
    if after := attempt.after:
        return [
            _headline(attempt),
            phrases.learned_text(before, attempt),
            _cartel(after.ladder, before.ladder),
            _nash(before, after, attempt.market.hours),
            f"Before, the game has {_states(before)}; after, {_states(after)}.",
            grid_text(attempt),
        ]
    said = [_headline(attempt), f"As it is, the game has {_states(before)}.", _cartel(before.ladder)]
    if before.nash and (truthful := before.benchmarks["truthful"].price) is not None:
        said.append(
            f"Buyers pay {_nash_prices(before)} a MWh at a Nash state, and {money(truthful)} if all are truthful."
        )
    if before.learned and (price := before.learned_price):
        share = percent(before.learned.shares["collusive"])
        said.append(f"The learners' price is {money(price.mean)} a MWh, and {share} of runs end collusive.")
    return said if attempt.status in ("not-needed", "not-applicable") else [*said, grid_text(attempt)]


def _other_caps(attempt: Attempt) -> list[str]:
    trials, notes = attempt.search.trials, []
    if isinstance(present := trials[0].figures, Counts) and (dearest := present.dearest_nash_price) is not None:
        no_dearer = [one.change for one in trials if one.works and one.price <= dearest + HALF_CENT]
        if no_dearer and no_dearer[0] != attempt.change:
            notes.append(f"The highest cap that works without a dearer Nash state is {change_text(no_dearer[0])}.")
    if failing := [change_text(one).removesuffix("/MWh") for one in phrases.failing_beyond(attempt)]:
        notes.append(f"A lower cap is not always safer: these do not work: {listing(failing, 10)}.")
    return notes


def _others(attempt: Attempt) -> list[str]:
    """What the other candidates show of the chosen one."""
    if attempt.lever == "price-cap":
        return _other_caps(attempt)
    working = [change_text(one.change) for one in attempt.search.trials if one.works and one.change != attempt.change]
    notes = []
    if attempt.lever == "lines" and working:
        notes.append(f"As many MW also work as: {'; '.join(working[:5])}.")
    if failing := list(map(change_text, phrases.failing_beyond(attempt))):
        notes.append(f"More is not always safer: these do not work: {listing(failing, 10)}.")
    return [*notes, phrases.TERMS[attempt.lever]]


def _of_the_change(before: Side, after: Side, attempt: Attempt) -> list[str]:
    notes = []
    if after.learned and (share := after.learned.shares["collusive"]):
        notes.append(
            f"With the change, {percent(share)} of runs still ended in a collusive state, which the sample had "
            "missed. Do not rely on this remedy."
        )
    if phrases.makes_nash_dearer(before, after):
        notes.append(
            "The change makes a Nash state that is dearer than any before. That raises the profit which counts as "
            "collusive, so judge the remedy by its prices too."
        )
    if after.learned and after.learned.verdict != "competitive":
        notes.append(f"With the change, the verdict on the learners is: {after.learned.verdict}.")
    notes += phrases.welfare_notes(attempt)
    if after.weak:
        notes.append(
            "Weak states remain: there some players earn more than at any Nash state and none earns less. Prices can "
            "stay high without a state that is collusive in the strict sense."
        )
    return notes


def notes(record: Record) -> list[str]:
    """What a reader must know before acting on the answer."""
    before, (attempt,) = record.before, record.attempts
    said = phrases.search_notes(attempt)
    failed = [one.figures for one in attempt.search.trials if not one.works]
    if any(isinstance(one, Counts) and one.nash and not one.collusive for one in failed):
        said.append("Whole days were sampled, so a candidate was also rejected if any one hour had a collusive state.")
    if not (after := attempt.after):
        return said + before.notes
    sides = [f"{when}: {note}" for when, side in (("Before", before), ("After", after)) for note in side.notes]
    return _of_the_change(before, after, attempt) + said + _others(attempt) + sides
