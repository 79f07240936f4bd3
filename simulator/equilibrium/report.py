"""The report of a test of line limits."""

from collections.abc import Iterator, Mapping
from typing import Any

from oracle.equilibrium.limit_tests import Case, ContinuousTest, DiscreteLineTest, DiscreteTest, LineTest, NashDay
from oracle.equilibrium.points import NoPoint, Point, Stationary
from simulator.equilibrium.limit_sentences import (
    case_name,
    discrete_sentence,
    effect_sentence,
    megawatts,
    split_changes,
)
from simulator.equilibrium.sentences import SPLIT, VERDICTS, split_values, standing_text
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, yes_no
from simulator.output.wording import listing, plural, state_text

METHOD = {
    "continuous": (
        "Step 1 solves the EPEC without line limits. Step 2 solves it with limits that bind. Step 3 lowers the limit "
        "of each other line towards the flow that it has in step 2. The old dispatch stays feasible at every such "
        "limit, so an ordinary optimisation would not change. The solution counts as changed when the maximised value "
        "does, since only that is unique. Each point is then tested by every firm's best response."
    ),
    "discrete": (
        "Every state of the game is cleared, and each line that is at its limit in no Nash state is tested. Its limit "
        "is lowered towards the most that it carries in a Nash state, and the game is enumerated again. The old Nash "
        "dispatches stay feasible, but the limit can change what a deviation, or a collusive state, earns."
    ),
}


def thresholds(found: ContinuousTest | DiscreteTest) -> Table:
    """A row for each test of a line."""
    rows: list[list[Any]] = []
    if isinstance(found, DiscreteTest):
        texts, figures = (
            ["Line"],
            ["Limit (MW)", "Most Nash flow (MW)", "Nash threshold (MW)", "Collusive threshold (MW)"],
        )
        for one in found.lines:
            rows.append(
                [one.line, one.limit, one.flow, *(kind and kind.threshold for kind in (one.nash, one.collusive))]
            )
    else:
        texts = ["Case", "Line", "Other γ"]
        figures = ["Flow (MW)", "Threshold (MW)", *(f"{name} (Δ$)" for name in SPLIT.values())]
        words = {True: "survives", False: "gone", None: "not judged"}
        for case, line in found.tests:
            gammas = ", ".join(f"{other.gamma:g}: {words[other.survives]}" for other in line.other_gammas)
            name = line.line if line.exact else f"{line.line} (unverified)"
            changes = split_changes(case, line.after.point if line.after else NoPoint())
            rows.append([case_name(case), name, gammas or None, line.flow, line.threshold, *changes])
    columns = dict.fromkeys(texts, str) | dict.fromkeys(figures, fixed())
    note = "A dash for a threshold means that no limit tried changed the solution."
    return Table("The limits below which the solution changes", columns, rows, note, shown=40)


def _column(found: Stationary | NashDay) -> dict[str, Any]:
    """The split of welfare, the verification, prices and flows."""
    point = found.point if isinstance(found, Stationary) else found
    column: dict[str, Any] = dict(zip((f"{name} ($)" for name in SPLIT.values()), split_values(point), strict=True))
    if isinstance(found, Stationary):
        column |= {"Solve": standing_text(found), "Nash": VERDICTS[found.point.verdict]}
        column["Rests on ties"] = yes_no(isinstance(point, Point) and point.rests_on_ties)
        column |= {f"Regret of {firm} ($)": regret for firm, regret in found.point.regret.items()}
    column |= {f"Price at {bus} ($/MWh)": price for bus, price in point.prices.items()}
    return column | {f"Flow on {line} (MW)": flow for line, flow in point.flows.items()}


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else fixed()(value)


def _side_by_side(title: str, points: Mapping[str, Stationary | NashDay], note: str = "") -> Table:
    figures = list(map(_column, points.values()))
    names = dict.fromkeys(name for one in figures for name in one)
    columns: dict[str, Format] = {"Figure": str} | dict.fromkeys(points, _cell)
    return Table(title, columns, [[name, *(one.get(name) for one in figures)] for name in names], note, shown=26)


def _line_section(found: ContinuousTest, case: Case, line: LineTest, after: Stationary) -> Section:
    from simulator.equilibrium.plots import scan_figure

    last = f"Step 3: {line.line} at {megawatts(line.changed_at)}"
    points = {"Step 1: no limits": found.unlimited, "Step 2: before": case.before, last: after}
    caption = (
        "Each mark is one solve. The shaded band runs from the line's flow in step 2 to the threshold (dashed). "
        "Of many lines or buses, the six that change most are drawn."
    )
    columns: dict[str, Format] = {"Limit (MW)": fixed(), "Changed": yes_no, "Solve": str, "Nash": yes_no}
    columns |= {f"{name} ($)": fixed() for name in SPLIT.values()}
    rows = [[one.limit, one.changed, one.status, one.nash, *split_values(one)] for one in line.scan]
    blocks: list[Block] = [
        effect_sentence(case, line),
        Figure("As the limit comes down", scan_figure(case, line), caption),
        _side_by_side("Before and after", points),
        Table("Limits tried", columns, rows, shown=20),
    ]
    return Section(f"Line {line.line}, {case_name(case)[0].lower()}{case_name(case)[1:]}", blocks)


def _discrete_section(found: DiscreteTest, line: DiscreteLineTest) -> Section:
    from simulator.equilibrium.plots import counts_figure

    caption = "Each mark is one enumeration. Dotted: the most flow in a Nash state. Dashed: the threshold."
    rows = [
        [name, one.changed_at, change, entry.hour, state_text(entry.state)]
        for name, one in line.changes.items()
        for change, listed in (("gained", one.gained), ("lost", one.lost))
        for entry in listed.states
    ]
    columns: dict[str, Format] = {"Kind": str, "Limit (MW)": fixed(), "Change": str, "Hour": str, "State": str}
    if not found.by_hour:
        rows = [row[:3] + row[4:] for row in rows]
        del columns["Hour"]
    blocks: list[Block] = [discrete_sentence(line), Figure("As the limit comes down", counts_figure(line), caption)]
    blocks.append(Table("States that change", columns, rows, "Up to 20 of each sort are listed."))
    if line.nash and found.before.dearest_nash and line.nash.after.dearest_nash:
        at = f"At {megawatts(line.nash.changed_at)}"
        points = {"Before": found.before.dearest_nash, at: line.nash.after.dearest_nash}
        note = "Prices and flows are means over the hours." if found.hours > 1 else ""
        blocks.append(_side_by_side("The Nash state at which buyers pay most", points, note))
    return Section(f"Line {line.line}", blocks)


def sections(found: ContinuousTest | DiscreteTest) -> Iterator[Section]:
    if isinstance(found, DiscreteTest):
        before = found.before
        binding = f" In a Nash state, the limit binds on {listing(before.binding)}." if before.binding else ""
        counts = f"{plural(before.nash, 'Nash state')} and {plural(before.collusive, 'collusive state')}"
        yield Section("Before any change", [f"As given, the game has {counts}.{binding}"])
        yield from (_discrete_section(found, line) for line in found.lines if line.threshold is not None)
        yield Section("Method", [METHOD["discrete"]])
        return
    points = {"No limits": found.unlimited} | {case_name(case): case.before for case in found.cases}
    note = f"The most {found.objective}, at γ = {found.gamma:g}."
    yield Section("Before any change", [_side_by_side("Steps 1 and 2", points, note)])
    yield from (_line_section(found, case, line, line.after) for case, line in found.tests if line.after)
    yield Section("Method", [METHOD["continuous"]])
