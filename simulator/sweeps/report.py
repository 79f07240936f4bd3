"""The report of a sweep."""

from typing import Any

from simulator.drawing import palette
from simulator.output.document import Block, Code, Section, Table, fixed, yes_no
from simulator.output.html import render_document
from simulator.output.wording import count, percent
from simulator.sweeps.figures import Layout, Measure, heat_map, interval_plot
from simulator.sweeps.sentences import Summary, is_known, point_text, value_text

MEASURES = (
    Measure(
        "collusive",
        "Collusive runs",
        "The share of runs that ended in a state where every player earns more than at any Nash state. Each setting "
        "is judged by its own game. A high share alone does not show that punishment sustains it.",
        percent,
        ("#fdf3ec", palette.COLLUSIVE),
        share=True,
    ),
    Measure("price", "Price", "What buyers pay where a run ends, in $/MWh.", fixed(), palette.PRICES, by_oracle=False),
    Measure(
        "profit_gain",
        "Profit gain Δ",
        "The players' total profit: 0 is the highest at a Nash state, and 1 the highest at any state.",
        fixed(),
        ("#eef8f6", palette.GAIN),
    ),
    Measure(
        "punished",
        "Punished runs",
        "The share of runs that end at high prices where every tempting undercut is answered and does not pay.",
        percent,
        ("#f9eff4", palette.LOSS),
        share=True,
        by_oracle=False,
    ),
    Measure(
        "two_sided",
        "Two-sided gains",
        "The share of runs in which a GenCo and a Disco both earn more than at any Nash state with passive Discos.",
        percent,
        ("#fdf6e6", palette.WEAK),
        share=True,
    ),
)


def measures_of(summary: Summary) -> list[Measure]:
    """Those that some setting has."""
    return [one for one in MEASURES if any(is_known(row, one.column) for row in summary["settings"])]


def _table(summary: Summary, measure: Measure) -> Table:
    columns: dict[str, Any] = dict.fromkeys(summary["vary"], value_text) | {"Runs": count}
    columns |= dict.fromkeys((measure.title, "95% from", "95% to"), measure.word)
    keys = [measure.column + end for end in ("", "_low", "_high")]
    rows = [
        [row[name] for name in (*summary["vary"], "runs")]
        + [row[key] if is_known(row, measure.column) else None for key in keys]
        + ["~ sampled" if row["exhaustive"] is False and measure.by_oracle else ""] * (not summary["exhaustive"])
        for row in summary["settings"]
    ]
    return Table(measure.title, columns | ({} if summary["exhaustive"] else {"Prediction": str}), rows)


def _games(summary: Summary) -> Section:
    columns: dict[str, Any] = dict.fromkeys(summary["vary"], value_text)
    columns |= dict.fromkeys(("States", "Nash", "Collusive", "Weak"), count) | {"Collusive by chance": percent}
    columns |= {"Truthful $/MWh": fixed(), "Dearest Nash $/MWh": fixed(), "Every state checked": yes_no}
    keys = [*summary["vary"], "states", "nash_states", "collusive_states", "weak_states", "collusive_by_chance"]
    keys += ["truthful_price", "dearest_nash_price", "exhaustive"]
    notes = [
        [point_text(row, summary["vary"]), note]
        for row, own in zip(summary["settings"], summary["setting_notes"], strict=True)
        for note in ([row["error"]] if row["error"] else own)
    ]
    verdicts = [[row[key] for key in (*summary["vary"], "verdict")] for row in summary["settings"]]
    return Section(
        "Each setting",
        [
            Table("Verdicts", dict.fromkeys(summary["vary"], value_text) | {"Verdict": str}, verdicts, shown=40),
            Table("Predictions", columns, [[row[key] for key in keys] for row in summary["settings"]], shown=40),
            Table("Notes", {"Setting": str, "Note": str}, notes, shown=6) if notes else None,
        ],
    )


def render(summary: Summary) -> str:
    layout = Layout(summary)
    sections = [
        Section(one.title, [one.meaning, heat_map(layout, one), interval_plot(layout, one), _table(summary, one)])
        for one in measures_of(summary)
    ]
    method: list[Block] = [
        "Each setting is an experiment of its own. Run k has the same seed in every setting, unless the seed is "
        "varied. Shares have Wilson intervals, and means Student's. sweep.csv has a row for each run, and "
        "settings.csv one for each setting. This report was made by:",
        Code(summary["command"]),
        ", ".join(f"{name} {version}" for name, version in summary["versions"].items()),
    ]
    return render_document(
        summary["scenario"]["name"],
        summary["findings"],
        [*sections, _games(summary), Section("Method", method)],
        subtitle=summary["scenario"]["description"],
        kicker="Sweep",
        notes=summary["notes"],
    )
