"""The report of a coalition analysis."""

from typing import Any

import numpy as np

from simulator.coalitions import sentences
from simulator.coalitions.sentences import Json, members_text
from simulator.drawing import palette
from simulator.drawing.canvas import label, number_axis, to_svg
from simulator.output.document import Figure, Section, Table, Terms, yes_no
from simulator.output.html import render_document
from simulator.output.wording import money

DRAWN = 15  # coalitions
TERMS = {
    "Oligopoly": "Where the firms end up if each, in turn, makes its best offer against the others', with no "
    "agreement. They start from their most truthful offers, and either rest or go round in a cycle.",
    "Joint offers": "The members' offers with the highest joint profit, once the outsiders have replied to them.",
    "Gain": "The members' joint profit, less their profit in the oligopoly. They are taken to share it equally.",
    "Forms": "In each hour, the coalition with the highest gain per member; of equals, the smallest.",
    "Cheating": "What a member would add to its own market profit by changing its offer while all others keep theirs.",
    "Limit pricing": "The offers that leave a target the least profit, while the coalition earns at least a floor.",
}


def _gains_figure(contest: Json) -> Figure:
    shown = contest["coalitions"][:DRAWN]

    def draw(axes: Any) -> None:
        colours = [palette.COLLUSIVE if one["members"] == contest["forms"] else palette.OTHER for one in shown]
        axes.barh(range(len(shown)), [one["gain_per_member"] for one in shown], color=colours)
        axes.set_yticks(range(len(shown)), [label(members_text(one["members"]), 40) for one in shown])
        axes.invert_yaxis()
        number_axis(axes.xaxis, "Gain per member ($)")
        axes.grid(axis="x")

    caption = "The coalition that forms is in colour." if contest["forms"] else "No coalition forms."
    return Figure("Gain per member", to_svg(draw, 0.8 + 0.25 * len(shown)), caption)


def membership_figure(hours: list[Json], names: list[str]) -> Figure:
    formed = [sentences.winner(contest) or {"members": [], "cheating": {}} for contest in hours]
    names = [name for name in names if any(name in one["members"] for one in formed)]

    def draw(gains: Any, members: Any) -> None:
        at = np.arange(1, len(hours) + 1)
        gains.bar(at, [sentences.gain_of(one) if one["members"] else 0 for one in formed], color=palette.COLLUSIVE)
        number_axis(gains.yaxis, "Gain ($)", ticks=4)
        gains.grid(axis="y")
        for hour, one in zip(at, formed, strict=True):
            rows = [names.index(name) for name in one["members"]]
            faces = ["white" if name in one["cheating"] else palette.COLLUSIVE for name in one["members"]]
            members.plot([hour] * len(rows), rows, color=palette.COLLUSIVE, linewidth=0.8, zorder=1)
            members.scatter([hour] * len(rows), rows, facecolors=faces, edgecolors=palette.COLLUSIVE, zorder=2)
        members.set_yticks(range(len(names)), [label(name) for name in names])
        members.set_ylim(len(names) - 0.5, -0.5)
        members.set_xlim(0.4, len(hours) + 0.6)
        members.grid(axis="y")
        number_axis(members.xaxis, "Hour", whole=True, ticks=12)

    lower = 0.3 + 0.22 * len(names)
    svg = to_svg(draw, 2 + lower, rows=2, sharex=True, height_ratios=[1.4, lower])
    return Figure("Who colludes when", svg, "A dot marks a member. It is hollow if that member would gain by cheating.")


def hours_section(document: Json) -> Section:
    hours = document["hours"]
    columns: dict[str, Any] = dict.fromkeys(("Hour", "Oligopoly", "Forms", "Joint offers", "Would cheat"), str)
    table = Table("By hour", columns | {"Gain": money, "Per member": money}, sentences.hour_rows(hours), shown=24)
    names = list(document["oligopoly"]["profits"])
    figure = membership_figure(hours, names) if any(contest["forms"] for contest in hours) else None
    return Section("The coalition of each hour", [figure, table])


def coalitions_table(document: Json) -> Table:
    columns: dict[str, Any] = dict.fromkeys(("Hour", "Coalition", "Joint offers", "Reply", "Cheating"), str)
    columns |= dict.fromkeys(("Gain", "Per member", "Cleared in full"), money) | {"Forms": yes_no, "All tried": yes_no}
    rows = sentences.coalition_rows(document)
    note = "Gains are those of the screening, and can be far from those cleared in full."
    if not document["screened"]:
        del columns["Cleared in full"]
        rows, note = [row[:7] + row[8:] for row in rows], "Where not all offers were tried, a gain is a lower bound."
    return Table("Every coalition valued", columns, rows, note)


def profits_table(days: dict[str, Json], note: str = "") -> Table:
    names = next(iter(days.values()))["profits"]
    rows = [[name, *(day["profits"][name] for day in days.values())] for name in names]
    rows.append(["Buyers pay", *(day["consumer_cost"] for day in days.values())])
    columns = {"Participant": str} | dict.fromkeys(days, money)
    return Table("Profits for the day", columns, rows, f"Before side payments. {note}".strip(), len(rows))


def render(document: Json) -> str:
    contest = sentences.main_contest(document)
    figure = _gains_figure(contest) if contest and contest["coalitions"] else None
    sections = [
        Section("Profits", [profits_table(sentences.days_of(document))]),
        hours_section(document) if len(document["hours"]) > 1 else None,
        Section("Coalitions", [figure, coalitions_table(document)]),
        Section("Terms", [Terms(TERMS)]),
    ]
    name, description = document["scenario"]["name"], document["scenario"]["description"]
    findings, notes = document["findings"], document["notes"]
    return render_document(name, findings, sections, subtitle=description, kicker="Coalitions", notes=notes)
