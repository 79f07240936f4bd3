"""The evidence in the terminal."""

from typing import Any

from simulator.output.terminal import say, show_table
from simulator.output.wording import count, money, percent
from simulator.study.evidence import sentences


def show_evidence(summary: dict[str, Any]) -> None:
    found = summary["evidence"]
    rows = [
        [name, word(estimate["mean"]), sentences.interval_text(estimate, word)]
        for name, estimate, word in sentences.measure_rows(summary)
    ]
    show_table("How far from competition", ["Measure", "Mean", "95% interval"], rows)
    rows = [
        [name, count(tally["count"]), percent(tally["answered_share"]), percent(tally["paid_share"])]
        + [money(tally["day_gain"]), money(tally["gain"])]
        for kind, name in sentences.KIND_NAMES.items()
        if (tally := found["deviations"][kind])["count"]
    ]
    if rows:
        title = f"Forced for one day, with learning frozen{'' if found['deviations']['complete'] else ' (a sample)'}"
        show_table(title, ["Move", "Tried", "Rivals answer", "Pays", "Gain that day", "Gain in all"], rows)
    say(f"\n{sentences.best_replies(summary)}")
