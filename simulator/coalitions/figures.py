"""The figures of a coalition study, and its terms."""

from collections.abc import Iterator
from typing import Any

from simulator.coalitions.records import CoalitionStudy, Standings
from simulator.drawing import palette
from simulator.drawing.canvas import label, number_axis, to_svg
from simulator.output.document import Figure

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


def _gains_figure(contest: Standings) -> Figure:
    shown = contest.coalitions[:DRAWN]

    def draw(axes: Any) -> None:
        colours = [palette.COLLUSIVE if one.members == contest.forms else palette.OTHER for one in shown]
        axes.barh(range(len(shown)), [one.gain_per_member for one in shown], color=colours)
        axes.set_yticks(range(len(shown)), [label(one.name, 40) for one in shown])
        axes.invert_yaxis()
        number_axis(axes.xaxis, "Gain per member ($)")
        axes.grid(axis="x")

    caption = "The coalition that forms is in colour." if contest.forms else "No coalition forms."
    return Figure("Gain per member", to_svg(draw, 0.8 + 0.25 * len(shown)), caption)


def _membership_figure(hours: list[Standings], names: list[str]) -> Figure:
    formed = {hour: contest.winner for hour, contest in enumerate(hours, 1) if contest.winner}
    names = [name for name in names if any(name in one.members for one in formed.values())]

    def draw(gains: Any, members: Any) -> None:
        gains.bar(list(formed), [one.cleared_gain for one in formed.values()], color=palette.COLLUSIVE)
        number_axis(gains.yaxis, "Gain ($)", ticks=4)
        gains.grid(axis="y")
        for hour, one in formed.items():
            rows = [names.index(name) for name in one.members]
            faces = ["white" if name in one.cheating else palette.COLLUSIVE for name in one.members]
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


def figures(study: CoalitionStudy) -> Iterator[Figure]:
    if study.main and study.main.coalitions:
        yield _gains_figure(study.main)
    if len(study.hours) > 1 and any(contest.forms for contest in study.hours):
        yield _membership_figure(study.hours, list(study.oligopoly.profits))
