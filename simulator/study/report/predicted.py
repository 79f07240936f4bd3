"""What the oracle predicts, whatever the learners did."""

from simulator.output.document import Block, Format, Section, Table, fixed
from simulator.output.wording import Counted, about, brief, count, how_many, percent, plural, state_text, upper_first
from simulator.study.assessment import Assessment
from simulator.study.figures import DayFigures
from simulator.study.report.outcomes import FEW_PLAYERS


def _states_table(study: Assessment, title: str, states: Counted, days: list[DayFigures]) -> Table | None:
    """`days` are the first of `states`."""
    if not days:
        return None
    names, few = study.game.names, len(study.game.names) <= FEW_PLAYERS
    columns: dict[str, Format] = {"State": brief, "Price ($/MWh)": fixed(), "Buyers pay ($)": fixed(0)}
    columns |= dict.fromkeys([f"{name} profit ($)" for name in names] if few else ["Profits ($)"], fixed(0))
    rows = [
        [state_text(day.state or {}), day.price, day.consumer_cost]
        + (list(day.profits.values()) if few else [day.total_profit])
        for day in days
    ]
    whole = states.basis == "exact" and states.count == len(rows)
    note = "" if whole else f"These are {len(rows)} of {how_many(states)} such states."
    return Table(title, columns, rows, note, 6 if few else 3)


def _not_found(study: Assessment, kind: str, name: str) -> Block:
    if getattr(study.prediction, kind).count and not study.not_found[kind].count:
        return f"Every {name} state{'' if study.exhaustive else ' that is known'} was reached by some run."
    title = f"{upper_first(name)} states that no run found"
    return _states_table(study, title, study.not_found[kind], study.exhibits.unreached[kind])


def _ties(study: Assessment, rule: str) -> list[Block]:
    oracle = study.prediction
    if not oracle.tied_states:
        return [f"The tie rule decides the dispatch in no state{' of a random sample' if study.searched else ''}."]
    text = (
        f"Equal bids leave the dispatch to the tie rule, here '{rule}', in "
        f"{about(percent(oracle.tied_states / oracle.size), study.searched)} of states. "
    )
    if not oracle.by_tie_rule:
        untried = study.searched or any("market.ties" in note for note in oracle.notes)
        return [text + ("Other rules were not tried." if untried else "No verdict changes under the other rules.")]
    columns: dict[str, Format] = {"Tie rule": str} | dict.fromkeys(("Collusive", "Weak", "Nash"), count)
    rows = [
        [f"{name} (used here)" if name == rule else name, one["collusive"], one["weak"], one["nash"]]
        for name, one in oracle.by_tie_rule.items()
    ]
    note = "Pro-rata shares the load in proportion; first and last favour the firm that is listed first or last."
    return [text + "The verdicts depend on that rule.", Table("States under each tie rule", columns, rows, note)]


def section(study: Assessment) -> Section | None:
    oracle, title, rule = study.prediction, "What the oracle predicts", study.game.market.rules.ties
    if study.hours and (oracle.cycles or not study.exhaustive):
        return Section(title, _ties(study, rule)) if oracle.by_tie_rule else None  # The hours have the rest.
    how = "The oracle examined every one."
    if study.searched:
        how = f"That is too many to examine, so Nash states were sought from {plural(oracle.starts, 'start')}."
    opening = (
        f"The game has {plural(oracle.size, 'state')}. {how} Nash states: {how_many(oracle.nash)}. "
        f"Collusive: {how_many(oracle.collusive)}. Weak: {how_many(oracle.weak)}."
    )
    blocks = [opening, _not_found(study, "collusive", "collusive"), _not_found(study, "nash", "Nash")]
    if cycles := oracle.cycles:
        closed = "No best reply leads out of them." if cycles.closed else "They were not shown to be closed."
        blocks.append(f"Best-response cycles stand in for the missing Nash states. {closed}")
        blocks.append(_states_table(study, "States of the best-response cycles", cycles.members, study.exhibits.cycles))
    return Section(title, [*blocks, *_ties(study, rule)])
