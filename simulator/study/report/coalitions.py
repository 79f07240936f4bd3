"""The coalitions that gain in learned states, as a section of a run's report."""

from typing import Any

from oracle.coalitions.matching import StateMatch
from simulator.output.document import Format, Section, Table
from simulator.output.wording import brief, listing, money, percent, state_text
from simulator.study.assessment import Assessment, EndState

STATE_COLUMNS: dict[str, Format] = {
    "No.": str,
    "State": lambda state: brief(state, 60),
    "Share of runs": percent,
    "Each gains": str,
    "Gain": money,
    "Would cheat": str,
    "Best with side payments": str,
}


def _members(names: list[str]) -> str:
    return " + ".join(names)


def _state_row(state: EndState, matched: StateMatch) -> list[Any]:
    gainers, paid = matched.coalition, matched.with_side_payments
    row: list[Any] = ["none", None, None]
    if gainers:
        row = [_members(gainers.members), gainers.gain, listing(gainers.would_cheat) or "nobody"]
    return [state_text(state.state), state.share, *row, _members(paid[0].members) if paid else "none"]


def section(study: Assessment) -> Section | None:
    """None if no two players gain together in any end state."""
    found = study.coalitions
    if not any(one.coalition or one.with_side_payments for one in found.end_states):
        return None
    benchmark = "at any Nash state" if found.benchmark == "nash" else "anywhere in the best-response cycles"
    sampled = " found" if study.prediction.starts else ""
    groups = Table(
        "Groups that gain",
        {"Members": str, "Share of runs": percent, "Mean gain": money, "Per member": money},
        [[_members(one.members), one.share, one.gain, one.gain_per_member] for one in found.matched],
    )
    pairs = zip(study.end_states, found.end_states, strict=False)
    states = Table(
        "End states and their coalitions",
        STATE_COLUMNS,
        [[at, *_state_row(*pair)] for at, pair in enumerate(pairs, 1)],
        "With side payments a group need only gain in total; the best has the most per member.",
        shown=8,
    )
    text = (
        f"In {percent(found.share)} of runs, two or more players each earn more than {benchmark}{sampled}. That "
        "shows who benefits, not that they agreed. The command tacitgrid coalitions finds what an agreement would add."
    )
    return Section("Who gains together", [text, groups if found.matched else None, states])
