"""A coalition study's tables."""

from collections.abc import Mapping
from typing import Any

from simulator.coalitions.records import CoalitionStudy, Standings
from simulator.coalitions.sentences import cheating_text, reply_text
from simulator.output.document import Format, Table, yes_no
from simulator.output.wording import listing, money, state_text
from simulator.study.figures import DayFigures

SHOWN_COALITIONS, SHOWN_HOURS = 26, 48
COLUMNS: dict[str, tuple[str, Format]] = {  # of a coalition's row: its heading and its wording
    "hour": ("Hour", str),
    "members": ("Coalition", str),
    "offers": ("Joint offers", str),
    "reply": ("Outsiders' reply", str),
    "cheating": ("Gains by cheating", str),
    "gain": ("Gain", money),
    "gain_per_member": ("Per member", money),
    "full_gain": ("Cleared in full", money),
    "forms": ("Forms", yes_no),
    "exhaustive": ("All tried", yes_no),
}


def _rows(hour: int | str, contest: Standings) -> list[dict[str, Any]]:
    return [
        {
            "hour": hour,
            "members": one.name,
            "offers": state_text(one.offers),
            "reply": reply_text(contest, one),
            "cheating": cheating_text(one),
            "gain": one.gain,
            "gain_per_member": one.gain_per_member,
            "full_gain": one.full_gain,
            "forms": one.members == contest.forms,
            "exhaustive": one.exhaustive,
        }
        for one in contest.coalitions
    ]


def coalition_rows(study: CoalitionStudy) -> list[dict[str, Any]]:
    """The coalitions for the whole of a coupled day come first, as hour "day"."""
    rows = _rows("day", study.whole_day) if study.whole_day else []
    return rows + [row for hour, contest in enumerate(study.hours, 1) for row in _rows(hour, contest)]


def _table(title: str, rows: list[dict[str, Any]], left_out: set[str], screened: bool) -> Table | None:
    notes = []
    if screened:
        notes.append("Gains are those of the screening, and can be far from those cleared in full.")
    else:
        left_out = left_out | {"full_gain"}
    if all(row["exhaustive"] for row in rows):
        left_out = left_out | {"exhaustive"}
    else:
        notes.append("Where not all offers were tried, a gain is a lower bound.")
    keys = [key for key in COLUMNS if key not in left_out]
    cells = [[row[key] for key in keys] for row in rows]
    return (
        Table(title, dict(map(COLUMNS.__getitem__, keys)), cells, " ".join(notes), SHOWN_COALITIONS) if rows else None
    )


def standings_table(title: str, contest: Standings, screened: bool) -> Table | None:
    return _table(title, _rows("", contest), {"hour", "forms"}, screened)


def coalitions_table(study: CoalitionStudy) -> Table | None:
    return _table("Every coalition valued", coalition_rows(study), set(), study.screened)


def hours_table(hours: list[Standings]) -> Table:
    rows = []
    for hour, contest in enumerate(hours, 1):
        row: list[Any] = ["none", None, None, None, None]
        if formed := contest.winner:
            gain, cheats = formed.cleared_gain, listing(list(formed.cheating)) or "nobody"
            row = [formed.name, state_text(formed.offers), cheats, gain, gain / len(formed.members)]
        rows.append([hour, contest.oligopoly.status, *row])
    columns: dict[str, Format] = dict.fromkeys(("Hour", "Oligopoly", "Forms", "Joint offers", "Would cheat"), str)
    note = "coalitions --hour N shows all the coalitions of an hour."
    return Table("By hour", columns | {"Gain": money, "Per member": money}, rows, note, SHOWN_HOURS)


def profits_table(days: Mapping[str, DayFigures], note: str = "") -> Table:
    names = next(iter(days.values())).profits
    rows = [[name, *(day.profits[name] for day in days.values())] for name in names]
    rows.append(["Buyers pay", *(day.consumer_cost for day in days.values())])
    columns: dict[str, Format] = {"Participant": str, **dict.fromkeys(days, money)}
    return Table("Profits over all hours", columns, rows, f"Before side payments. {note}".strip(), len(rows))
