"""A sweep in plain sentences."""

from collections.abc import Callable, Iterable
from typing import Any

from simulator.output.wording import count, money, percent, plural

Summary = dict[str, Any]
Row = dict[str, Any]


def value_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def point_text(row: Row, names: Iterable[str]) -> str:
    return ", ".join(f"{name}={value_text(row[name])}" for name in names)


def is_known(row: Row, measure: str) -> bool:
    """Without a Nash state nothing is called collusive, and a share of 0 would read as competition."""
    return row.get(measure) is not None and (measure != "collusive" or row["nash_states"] > 0)


def _spread(summary: Summary, measure: str, subject: str, word: Callable[[float], str]) -> list[str]:
    rows = [row for row in summary["settings"] if is_known(row, measure)]
    if not rows:
        return []
    least, most = (pick(rows, key=lambda row: row[measure]) for pick in (min, max))
    if least[measure] == most[measure]:
        every = (
            "" if len(rows) == 1 else " in every setting" if rows == summary["settings"] else " wherever it is known"
        )
        return [f"{subject} is {word(most[measure])}{every}."]
    ends = [f"{word(row[measure])} ({point_text(row, summary['vary'])})" for row in (least, most)]
    high, low = least[f"{measure}_high"], most[f"{measure}_low"]
    overlap = "; their 95% intervals overlap" if None not in (high, low) and high >= low else ""
    return [f"{subject} ranges from {ends[0]} to {ends[1]}{overlap}."]


def findings(summary: Summary) -> list[str]:
    rows = summary["settings"]
    done = [row for row in rows if not row["error"]]
    extent = f"That is over {plural(len(done), 'setting')} and {plural(sum(row['runs'] for row in done), 'run')} in all"
    if len(done) < len(rows):
        extent += f"; {plural(len(rows) - len(done), 'other setting')} could not be run"
    sampled = "" if summary["exhaustive"] else ", by a prediction that is sampled in places,"
    collusive = _spread(summary, "collusive", f"The share of runs that end in a collusive state{sampled}", percent)
    return [
        *(collusive or ["No pure Nash state was found in any setting, so nothing is called collusive."]),
        *_spread(summary, "price", "The mean price of a MWh", money),
        *_spread(summary, "punished", "The share of runs in which undercutting is punished", percent),
        *_spread(summary, "two_sided", "The share of runs in which a GenCo and a Disco gain together", percent),
        f"{extent}.",
    ]


def cautions(summary: Summary) -> list[str]:
    """What a reader must know before using the figures."""
    rows, notes = summary["settings"], []
    done = [row for row in rows if not row["error"]]

    def note(members: list[Row], text: str) -> None:
        if members:
            first = f"{'first ' * (len(members) > 1)}{point_text(members[0], summary['vary'])}"
            some = f"{count(len(members))} of {count(len(rows))} settings ({first})"
            notes.append(f"In {'every setting' if len(members) == len(rows) else some} {text}")

    if failed := [row for row in rows if row["error"]]:
        note(failed, f"nothing could be run: {failed[0]['error']}")
    note([row for row in done if not row["exhaustive"]], "the prediction is sampled, not proved. Those are marked ~.")
    note(
        [row for row in done if not row["nash_states"]], "no pure Nash state was found, so nothing is called collusive."
    )
    note(
        [row for row in done if row["shed"] > 1e-6], "load is shed, so prices and profits rest on the lost-load price."
    )
    note([row for row in done if row["tie_rule_matters"]], "the verdicts on states depend on the tie rule.")
    note(
        [row for row in done if row["converged"] < 1],
        "some runs were still changing in the last tenth of the rounds. More rounds may give other shares.",
    )
    return notes
