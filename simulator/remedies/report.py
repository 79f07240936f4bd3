"""The report of a remedy."""

import shlex
from typing import Any

from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, number_axis, to_svg
from simulator.output.document import Block, Code, Figure, Section, Table, Terms, Tile, fixed, yes_no
from simulator.output.html import render_document
from simulator.output.wording import count, money, percent, set_flags
from simulator.remedies.sentences import OUTCOMES, Summary, change_text, grid_text, outcome_rows

TERMS = {
    "Nash": "No player gains by changing only its own action.",
    "Collusive": "Every player earns more than at any Nash state of the same game.",
    "Weak": "Not collusive, but somebody earns more than at any Nash state and nobody earns less.",
    "Works": "The changed game has a Nash state and no collusive one.",
}


def _tiles(summary: Summary) -> list[Tile]:
    before, after = summary["before"], summary["after"]
    if not after:
        return []
    sampled = "" if before["exhaustive"] and after["exhaustive"] else "estimated from a sample"
    collusive = f"{count(before['collusive'])} → {count(after['collusive'])}"
    tiles = [Tile(collusive, "collusive states", sampled, palette.COLLUSIVE)]
    for name, colour in (("dearest_nash", palette.NASH), ("learned", palette.LEARNED)):
        old, new = (side["benchmarks"].get(name, {}).get("price") for side in (before, after))
        if old is not None and new is not None:
            tiles.append(Tile(f"{money(old)} → {money(new)}", f"{OUTCOMES[name]} price", "a MWh", colour))
    return tiles


def _price_figure(summary: Summary) -> Figure:
    def draw(axes: Axes) -> None:
        for when, shift, face in (("before", -0.14, "white"), ("after", 0.14, palette.INK)):
            for row, name in enumerate(OUTCOMES):
                if (price := summary[when]["benchmarks"].get(name, {}).get("price")) is None:
                    continue
                ends = (name == "learned" and summary[when]["learned_price"]["interval"]) or [price, price]
                axes.plot(ends, [row + shift] * 2, color=palette.INK)
                axes.plot(price, row + shift, "o", mec=palette.INK, mfc=face, label=None if row else when)
        names = [title for name, title in OUTCOMES.items() if name in summary["after"]["benchmarks"]]
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.grid(axis="x")
        number_axis(axes.xaxis, "Mean price that buyers pay ($/MWh)")
        legend_below(axes)

    return Figure("Prices before and after", to_svg(draw, 2.6), "A bar is the 95% interval of the mean over runs.")


def _effects(summary: Summary) -> Section:
    columns: dict[str, Any] = {"Outcome": str, "When": str, "$/MWh": fixed()}
    columns |= dict.fromkeys(("Buyers pay", "Players' profit", "Welfare"), money)
    note = "Sums are for a day. Welfare is measured from truthful bidding in the market as it is."
    shares = [
        [when, palette.KIND_NAMES[kind], share, *summary[when]["intervals"][kind]]
        for when in ("before", "after")
        for kind, share in (summary[when] or {}).get("shares", {}).items()
    ]
    share_columns: dict[str, Any] = {"When": str, "Kind of state": str}
    share_columns |= dict.fromkeys(("Runs", "95% from", "95% to"), percent)
    kinds = "Each game is judged by its own Nash states, so compare prices, not only these shares."
    return Section(
        "Prices and welfare",
        [
            _price_figure(summary) if summary["after"] else None,
            Table("Outcomes", columns, outcome_rows(summary), note),
            Table("Where the learners ended", share_columns, shares, kinds) if shares else None,
        ],
    )


def _candidate_figure(summary: Summary) -> Figure | None:
    lines = summary["lever"] == "lines"
    rows, key = (summary["candidates"], "added_total") if lines else (summary["candidates"][1:], "price_cap")
    if len(rows) < 2:
        return None

    def draw(states: Axes, prices: Axes) -> None:
        kinds = {
            "works": ([row for row in rows if row["works"]], "o", palette.GAIN),
            "leaves collusive states": (
                [row for row in rows if row["nash"] and not row["works"]],
                "s",
                palette.COLLUSIVE,
            ),
            "no Nash state": ([row for row in rows if not row["nash"]], "x", palette.MUTED),
        }
        for title, (members, marker, colour) in kinds.items():
            if members:
                at = [row[key] for row in members]
                shares = [100 * row["collusive"] / summary["before"]["states"] for row in members]
                states.plot(at, shares, marker, color=colour, markersize=4.5, label=title, clip_on=False)
                dearest = [row["dearest_nash_price"] for row in members]
                prices.plot(at, dearest, marker, color=colour, markersize=4.5)
        for axes, title in ((states, "Collusive states (% of all)"), (prices, "Dearest Nash price ($/MWh)")):
            axes.set_title(title)
            axes.grid(axis="y")
            number_axis(axes.yaxis)
            number_axis(axes.xaxis, "Capacity added in all (MW)" if lines else "Price cap ($/MWh)")
        states.set_ylim(bottom=0)
        legend_below(states)

    sampled = "" if all(row["exhaustive"] for row in rows) else " The figures come from samples."
    return Figure("Every candidate", to_svg(draw, 3.0, columns=2), f"Each mark is one changed game.{sampled}")


def _candidates(summary: Summary) -> Section:
    columns: dict[str, Any] = {"Change": str, "Works": yes_no, "Nash": count, "Collusive": count, "Weak": count}
    columns |= {"Cheapest Nash $/MWh": fixed(), "Dearest Nash $/MWh": fixed(), "Every state checked": yes_no}
    keys = ("works", "nash", "collusive", "weak", "cheapest_nash_price", "dearest_nash_price", "exhaustive")
    rows = [[change_text(row), *(row[key] for key in keys)] for row in summary["candidates"]]
    table = Table("Candidates", columns, rows, "The first row is the market as it is.", shown=60)
    grid = None if summary["status"] == "not-needed" else grid_text(summary)
    return Section("What was tried", [grid, _candidate_figure(summary), table])


def render(summary: Summary) -> str:
    changes = shlex.join(set_flags(summary["set"]))
    again: list[Block] = [
        "The change is in scenario.yaml beside this report. To make it in any command, add:",
        Code(changes),
    ]
    versions = ", ".join(f"{name} {version}" for name, version in summary["versions"].items())
    method: list[Block] = [
        Terms(TERMS),
        "This report was made by:",
        Code(summary["command"]),
        *(again if changes else ()),
        versions,
    ]
    return render_document(
        summary["scenario"]["name"],
        summary["findings"][:4],
        [_effects(summary), _candidates(summary), Section("Method", method)],
        subtitle=summary["scenario"]["description"],
        kicker=f"Remedy by {'line capacity' if summary['lever'] == 'lines' else 'price cap'}",
        tiles=_tiles(summary),
        notes=summary["notes"],
    )
