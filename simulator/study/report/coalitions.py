"""The coalitions that gain in learned states, as a section of a run's report."""

from typing import TYPE_CHECKING, Any

from simulator.coalitions.sentences import Json, members_text
from simulator.output.document import Format, Section, Table
from simulator.output.wording import listing, money, percent, state_text
from simulator.study.report.phrases import brief

if TYPE_CHECKING:
    from simulator.study.result import Result

STATE_COLUMNS: dict[str, Format] = {
    "No.": str,
    "State": lambda state: brief(state, 60),
    "Share of runs": percent,
    "Each gains": str,
    "Gain": money,
    "Would cheat": str,
    "Best with side payments": str,
}


def _state_row(state: Json, matched: Json) -> list[Any]:
    gainers, paid = matched["coalition"], matched["with_side_payments"]
    row = ["none", None, None]
    if gainers:
        row = [members_text(gainers["members"]), gainers["gain"], listing(gainers["would_cheat"]) or "nobody"]
    return [state_text(state["state"]), state["share"], *row, members_text(paid[0]["members"]) if paid else "none"]


def section(result: "Result") -> Section | None:
    """None if no two players gain together in any end state."""
    summary = result.summary
    found = summary.get("coalitions")
    if not found or not any(one["coalition"] or one["with_side_payments"] for one in found["end_states"]):
        return None
    benchmark = "at any Nash state" if found["benchmark"] == "nash" else "anywhere in the best-response cycles"
    sampled = " found" if summary["oracle"]["search_starts"] else ""
    groups = Table(
        "Groups that gain",
        {"Members": str, "Share of runs": percent, "Mean gain": money, "Per member": money},
        [[members_text(one["members"]), one["share"], one["gain"], one["gain_per_member"]] for one in found["matched"]],
    )
    pairs = zip(summary["end_states"], found["end_states"], strict=False)
    states = Table(
        "End states and their coalitions",
        STATE_COLUMNS,
        [[at, *_state_row(*pair)] for at, pair in enumerate(pairs, 1)],
        "With side payments a group need only gain in total; the best has the most per member.",
        shown=8,
    )
    text = (
        f"In {percent(found['share'])} of runs, two or more players each earn more than {benchmark}{sampled}. That "
        "shows who benefits, not that they agreed. The command tacitgrid coalitions finds what an agreement would add."
    )
    return Section("Who gains together", [text, groups if found["matched"] else None, states])
