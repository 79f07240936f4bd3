"""Where the runs ended: shares beside chance, the state space, and the end states."""

from collections import Counter
from typing import TYPE_CHECKING, Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from oracle.prediction import KINDS
from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, percent_axis, to_svg
from simulator.drawing.state_space import state_space
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, verdict, yes_no
from simulator.output.wording import percent, plural, state_text
from simulator.study.report.phrases import Summary, brief, chance, is_searched

if TYPE_CHECKING:
    from simulator.study.result import Result

FEW_PLAYERS = 5  # whose profits fit beside a state
MOST_PLACED = 2000  # end states in the picture
MEANINGS = {
    "collusive": "Every player earns more than at its best Nash state",
    "weak": "Some earn more than at their best Nash state, and none less",
    "nash": "No player gains by changing its own bid alone",
    "other": "None of these",
}


def _shares_figure(summary: Summary) -> Figure:
    outline: dict[str, Any] = {"facecolor": "white", "edgecolor": palette.MUTED, "linewidth": 0.8}

    def draw(axes: Axes) -> None:
        for row, kind in enumerate(KINDS):
            share, (low, high) = summary["shares"][kind], summary["intervals"][kind]
            axes.barh(row - 0.14, share, 0.42, color=palette.KIND_COLOURS[kind])
            axes.plot([low, high], [row - 0.14] * 2, color=palette.INK, linewidth=1.1, marker="|")
            axes.text(high + 0.012, row - 0.14, percent(share), va="center", weight="bold")
            luck = summary["chance"][kind]
            axes.barh(row + 0.24, luck, 0.2, **outline)
            axes.text(luck + 0.008, row + 0.26, percent(luck), va="center", size=7.5, color=palette.MUTED)
        axes.set_yticks(range(len(KINDS)), [palette.KIND_NAMES[kind] for kind in KINDS])
        axes.set(xlim=(0, 1.08), ylim=(len(KINDS) - 0.5, -0.6))
        percent_axis(axes.xaxis, "Share of runs")
        by_chance = "By chance" + " (sampled)" * (not summary["exhaustive"])
        bar = Line2D([], [], color=palette.INK, linewidth=1.1, marker="|", label="Runs, with 95% interval")
        legend_below(axes, [bar, Patch(label=by_chance, **outline)])

    caption = "Chance is the share of all states that are of that kind: where bidding at random would end."
    return Figure("Share of runs that ended in each kind of state", to_svg(draw, 2.7), caption)


def _shares_table(summary: Summary) -> Table:
    columns: dict[str, Format] = {"Kind": verdict, "Meaning": str, "Runs": percent}
    columns |= {
        "95% from": percent,
        "95% to": percent,
        "By chance" + " (sampled)" * (not summary["exhaustive"]): percent,
    }
    rows = [
        [kind, MEANINGS[kind], summary["shares"][kind], *summary["intervals"][kind], summary["chance"][kind]]
        for kind in KINDS
    ]
    return Table("Shares beside chance", columns, rows)


def _space_figure(result: "Result") -> Figure:
    space, ends, visits = state_space(result.prediction), result._ends, Counter[Any]()
    for place, share in zip(space.locate(result.game, ends.states[:MOST_PLACED]), ends.shares, strict=False):
        visits[tuple(place)] += share
    caption = f"{space.caption} The larger a black dot, the more runs ended there."
    return Figure("Predicted states, and where the runs ended", space.svg(visits, "Runs ended here"), caption)


def _end_states_table(summary: Summary) -> Table:
    ends = summary["end_states"]
    columns: dict[str, Format] = {
        "No.": str,
        "State": brief,
        "Verdict": verdict,
        "Runs": percent,
        "Price ($/MWh)": fixed(),
    }
    rows = [
        [at, state_text(end["state"]), end["kind"], end["share"], end["price"], end["consumer_cost"]]
        for at, end in enumerate(ends, 1)
    ]
    columns["Buyers pay ($)"] = fixed(0)

    def add(title: str, word: Format, values: list[Any]) -> None:
        columns[title] = word
        for row, value in zip(rows, values, strict=True):
            row.append(value)

    if len(names := ends[0]["profits"]) <= FEW_PLAYERS:
        for name in names:
            add(f"{name} profit ($)", fixed(0), [end["profits"][name] for end in ends])
    else:
        add("All players' profits ($)", fixed(0), [sum(end["profits"].values()) for end in ends])
    add("Regret ($)", fixed(), [end["regret"] for end in ends])
    if any(end["shed"] > 1e-6 for end in ends):
        add("Load shed (MWh)", fixed(1), [end["shed"] for end in ends])
    for key, title in (("above_cycles", "Above the cycles"), ("two_sided", "Two-sided gain"), ("tied", "Tied")):
        if any(end.get(key) for end in ends):
            add(title, yes_no, [end[key] for end in ends])
    note = "Money is for one day. Regret is the most that one player could gain by changing only its own bid."
    note += " In a tied state the tie rule chose the dispatch." * ("Tied" in columns)
    note += " A slash parts the hours." * (summary["scenario"]["hours"] > 1)
    return Table("End states", columns, rows, note, 10 if len(names) <= FEW_PLAYERS else 5)


def section(result: "Result") -> Section:
    summary = result.summary
    commonest = max(KINDS, key=summary["shares"].__getitem__)
    kind = "neither Nash, collusive nor weak" if commonest == "other" else palette.KIND_NAMES[commonest]
    opening = (
        f"The bidders started afresh in {plural(len(summary['runs']), 'independent run')}, and ended in "
        f"{plural(len(summary['end_states']), 'distinct state')}. A state is one choice of bid for every player. The "
        "oracle, a separate calculation from the market's rules, says of what kind each state is"
        f"{' (here against a sample of the Nash states)' * is_searched(summary)}. The largest share, "
        f"{percent(summary['shares'][commonest])}, was {kind if commonest in ('nash', 'other') else commonest}; "
        f"chance would give {chance(summary, commonest)}."
    )
    figures: list[Block] = [
        _shares_figure(summary),
        _shares_table(summary),
        _space_figure(result),
        _end_states_table(summary),
    ]
    return Section("Where the runs ended", [opening, *figures])
