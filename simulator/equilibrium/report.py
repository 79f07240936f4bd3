"""The report of a test of line limits."""

from collections.abc import Mapping
from typing import Any

from scenarios import Scenario
from simulator.equilibrium.limit_sentences import (
    KINDS,
    case_name,
    discrete_sentence,
    effect_sentence,
    megawatts,
    overview,
    tests_of,
)
from simulator.equilibrium.plots import counts_figure, scan_figure
from simulator.equilibrium.sentences import SPLIT, VERDICTS, Json, standing_text
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, yes_no
from simulator.output.html import render_document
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


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else fixed()(value)


def _side_by_side(title: str, points: Mapping[str, Json], note: str = "") -> Table:
    """A column for each point: the split of welfare, the verification, prices and flows."""

    def rows_of(key: str, name: str) -> list[list[Any]]:
        names = dict.fromkeys(name for one in points.values() for name in one.get(key, ()))
        return [[name.format(each), *(one[key].get(each) for one in points.values())] for each in names]

    rows = [[f"{name} ($)", *(one[key] for one in points.values())] for key, name in SPLIT.items()]
    if all("verdict" in one for one in points.values()):
        rows.append(["Solve", *map(standing_text, points.values())])
        rows.append(["Nash", *(VERDICTS[one["verdict"]] for one in points.values())])
        rows.append(["Rests on ties", *(yes_no(one.get("rests_on_ties", False)) for one in points.values())])
    rows += (
        rows_of("regret", "Regret of {} ($)")
        + rows_of("prices", "Price at {} ($/MWh)")
        + rows_of("flows", "Flow on {} (MW)")
    )
    columns: dict[str, Format] = {"Figure": str} | dict.fromkeys(points, _cell)
    return Table(title, columns, rows, note, shown=26)


def _line_section(found: Json, case: Json, line: Json) -> Section:
    after = f"Step 3: {line['line']} at {megawatts(line['changed_at'])}"
    points = {"Step 1: no limits": found["unlimited"], "Step 2: before": case["before"], after: line["after"]}
    caption = (
        "Each mark is one solve. The shaded band runs from the line's flow in step 2 to the threshold (dashed). "
        "Of many lines or buses, the six that change most are drawn."
    )
    columns: dict[str, Format] = {"Limit (MW)": fixed(), "Changed": yes_no, "Solve": str, "Nash": yes_no}
    columns |= {f"{name} ($)": fixed() for name in SPLIT.values()}
    rows = [[one[key] for key in ("limit", "changed", "status", "nash", *SPLIT)] for one in line["scan"]]
    blocks: list[Block] = [
        effect_sentence(case, line),
        Figure("As the limit comes down", scan_figure(case["before"], line), caption),
        _side_by_side("Before and after", points),
        Table("Limits tried", columns, rows, shown=20),
    ]
    return Section(f"Line {line['line']}, {case_name(case)[0].lower()}{case_name(case)[1:]}", blocks)


def _discrete_section(found: Json, line: Json) -> Section:
    caption = "Each mark is one enumeration. Dotted: the most flow in a Nash state. Dashed: the threshold."
    rows = [
        [name, one["changed_at"], change, entry["hour"], state_text(entry["state"])]
        for kind, name in KINDS.items()
        if (one := line[kind])
        for change in ("gained", "lost")
        for entry in one[change]["states"]
    ]
    columns: dict[str, Format] = {"Kind": str, "Limit (MW)": fixed(), "Change": str, "Hour": str, "State": str}
    if not found["by_hour"]:
        rows = [row[:3] + row[4:] for row in rows]
        del columns["Hour"]
    blocks: list[Block] = [discrete_sentence(line), Figure("As the limit comes down", counts_figure(line), caption)]
    blocks.append(Table("States that change", columns, rows, "Up to 20 of each sort are listed."))
    if (nash := line["nash"]) and found["before"]["dearest_nash"] and nash["after"]["dearest_nash"]:
        points = {
            "Before": found["before"]["dearest_nash"],
            f"At {megawatts(nash['changed_at'])}": nash["after"]["dearest_nash"],
        }
        note = "Prices and flows are means over the hours." * (found["hours"] > 1)
        blocks.append(_side_by_side("The Nash state at which buyers pay most", points, note))
    return Section(f"Line {line['line']}", blocks)


def _overview(found: Json) -> Section:
    header, rows, _ = overview(found)
    note = "A dash for a threshold means that no limit tried changed the solution."
    blocks: list[Block] = [Table("Thresholds", dict.fromkeys(header, _cell), rows, note, shown=40) if rows else None]
    if found["game"] == "discrete":
        before = found["before"]
        binding = f" In a Nash state, the limit binds on {listing(before['binding'])}." * bool(before["binding"])
        counts = f"{plural(before['nash'], 'Nash state')} and {plural(before['collusive'], 'collusive state')}"
        blocks.insert(0, f"As given, the game has {counts}.{binding}")
    else:
        points = {"No limits": found["unlimited"]} | {case_name(case): case["before"] for case in found["cases"]}
        blocks.append(
            _side_by_side("Steps 1 and 2", points, f"The most {found['objective']}, at γ = {found['gamma']:g}.")
        )
    return Section("All tests", blocks)


def render(scenario: Scenario, found: Json) -> str:
    discrete = found["game"] == "discrete"
    effects = [
        _discrete_section(found, line) if discrete else _line_section(found, case, line)
        for case, line in tests_of(found)
        if line["threshold"] is not None
    ]
    return render_document(
        scenario.name,
        found["findings"],
        [_overview(found), *effects, Section("Method", [METHOD[found["game"]]])],
        subtitle=scenario.description,
        kicker="Line limits that do not bind",
        notes=found["notes"],
    )
