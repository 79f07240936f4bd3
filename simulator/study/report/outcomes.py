"""Where the runs ended: shares beside chance, the state space, and the end states."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from oracle.prediction import KINDS
from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, percent_axis, to_svg
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, yes_no
from simulator.output.wording import brief, per_round, percent, plural, sampled, state_text
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import chance, verdict

FEW_PLAYERS = 5  # whose profits fit beside a state
MEANINGS = {
    "collusive": "Every player earns more than at its best Nash state",
    "weak": "Some earn more than at their best Nash state, and none less",
    "nash": "No player gains by changing its own bid alone",
    "other": "None of these",
}


def _shares_figure(study: Assessment) -> Figure:
    outline: dict[str, Any] = {"facecolor": "white", "edgecolor": palette.MUTED, "linewidth": 0.8}

    def draw(axes: Axes) -> None:
        for row, kind in enumerate(KINDS):
            share, (low, high) = study.kinds.shares[kind], study.kinds.intervals[kind]
            axes.barh(row - 0.14, share, 0.42, color=palette.KIND_COLOURS[kind])
            axes.plot([low, high], [row - 0.14] * 2, color=palette.INK, linewidth=1.1, marker="|")
            axes.text(high + 0.012, row - 0.14, percent(share), va="center", weight="bold")
            luck = study.kinds.chance[kind]
            axes.barh(row + 0.24, luck, 0.2, **outline)
            axes.text(luck + 0.008, row + 0.26, percent(luck), va="center", size=7.5, color=palette.MUTED)
        axes.set_yticks(range(len(KINDS)), [palette.KIND_NAMES[kind] for kind in KINDS])
        axes.set(xlim=(0, 1.08), ylim=(len(KINDS) - 0.5, -0.6))
        percent_axis(axes.xaxis, "Share of runs")
        by_chance = sampled("By chance", not study.exhaustive)
        bar = Line2D([], [], color=palette.INK, linewidth=1.1, marker="|", label="Runs, with 95% interval")
        legend_below(axes, [bar, Patch(label=by_chance, **outline)])

    caption = "Chance is the share of all states that are of that kind: where bidding at random would end."
    return Figure("Share of runs that ended in each kind of state", to_svg(draw, 2.7), caption)


def _shares_table(study: Assessment) -> Table:
    columns: dict[str, Format] = {"Kind": verdict, "Meaning": str, "Runs": percent}
    columns |= {
        "95% from": percent,
        "95% to": percent,
        sampled("By chance", not study.exhaustive): percent,
    }
    rows = [
        [kind, MEANINGS[kind], study.kinds.shares[kind], *study.kinds.intervals[kind], study.kinds.chance[kind]]
        for kind in KINDS
    ]
    return Table("Shares beside chance", columns, rows)


def _space_figure(study: Assessment) -> Figure:
    space, visits = study.exhibits.space, study.exhibits.visits
    caption = f"{space.caption} The larger a black dot, the more runs ended there."
    return Figure("Predicted states, and where the runs ended", space.svg(visits, "Runs ended here"), caption)


def _end_states_table(study: Assessment) -> Table:
    ends = study.end_states
    columns: dict[str, Format] = {
        "No.": str,
        "State": brief,
        "Verdict": verdict,
        "Runs": percent,
        "Price ($/MWh)": fixed(),
    }
    rows: list[list[Any]] = [
        [at, state_text(end.state), end.kind, end.share, end.figures.price, end.figures.consumer_cost]
        for at, end in enumerate(ends, 1)
    ]
    columns["Buyers pay ($)"] = fixed(0)

    def add(title: str, word: Format, values: list[Any]) -> None:
        columns[title] = word
        for row, value in zip(rows, values, strict=True):
            row.append(value)

    if len(names := ends[0].figures.profits) <= FEW_PLAYERS:
        for name in names:
            add(f"{name} profit ($)", fixed(0), [end.figures.profits[name] for end in ends])
    else:
        add("All players' profits ($)", fixed(0), [end.figures.total_profit for end in ends])
    add("Regret ($)", fixed(), [end.regret for end in ends])
    if any(end.figures.sheds for end in ends):
        add("Load shed (MWh)", fixed(1), [end.figures.shed for end in ends])
    for key, title in (("above_cycles", "Above the cycles"), ("two_sided", "Two-sided gain"), ("tied", "Tied")):
        if any(getattr(end, key) for end in ends):
            add(title, yes_no, [getattr(end, key) for end in ends])
    note = f"Money is in $ {per_round(study.game.market.hours)}. "
    note += "Regret is the most that one player could gain by changing only its own bid."
    if "Tied" in columns:
        note += " In a tied state the tie rule chose the dispatch."
    if study.game.market.hours > 1:
        note += " A slash parts the hours."
    return Table("End states", columns, rows, note, 10 if len(names) <= FEW_PLAYERS else 5)


def section(study: Assessment) -> Section:
    if study.hours and (study.prediction.cycles or not study.exhaustive):  # Each hour is judged; whole days say little.
        return Section("Where the runs ended", [_end_states_table(study)])
    commonest = max(KINDS, key=study.kinds.shares.__getitem__)
    kind = "neither Nash, collusive nor weak" if commonest == "other" else palette.KIND_NAMES[commonest]
    opening = (
        f"The bidders started afresh in {plural(len(study.runs), 'independent run')}, and ended in "
        f"{plural(len(study.end_states), 'distinct state')}. A state is one choice of bid for every player. The "
        "oracle, a separate calculation from the market's rules, says of what kind each state is"
        f"{' (here against a sample of the Nash states)' if study.searched else ''}. The largest share, "
        f"{percent(study.kinds.shares[commonest])}, was {kind if commonest in ('nash', 'other') else commonest}; "
        f"chance would give {chance(study, commonest)}."
    )
    figures: list[Block] = [
        _shares_figure(study),
        _shares_table(study),
        _space_figure(study),
        _end_states_table(study),
    ]
    return Section("Where the runs ended", [opening, *figures])
