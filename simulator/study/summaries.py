"""What the terminal shows of a result or a prediction."""

from typing import Any

from simulator.output.terminal import say, show_table
from simulator.output.wording import about, count, money, percent, plural, set_size, state_text
from simulator.study.bilevel_table import count_text, table_rows
from simulator.study.evidence.showing import show_evidence

SHOWN = 6
KIND_NAMES = {"collusive": "collusive", "weak": "weak", "nash": "Nash", "other": "other"}


def _short(state: dict[str, Any]) -> str:
    text = state_text(state)
    return text if len(text) <= 70 else text[:67] + "..."


def _price(figures: dict[str, Any]) -> str:
    return "-" if figures["price"] is None else f"{figures['price']:,.2f}"


def show_notes(notes: list[str]) -> None:
    for note in notes:
        say(f"\nNote: {note}")


def _show_cross_table(bilevel: dict[str, Any]) -> None:
    rows = [
        [*verdicts, count(learned), percent(share), count_text(never)]
        for *verdicts, learned, share, never in table_rows(bilevel)
    ]
    header = ["Suspicious", "Collusive", "States learned", "Runs", "States never learned"]
    show_table(f"Learned, suspicious ({bilevel['method']}) and collusive", header, rows, 2)


def show_summary(summary: dict[str, Any]) -> None:
    say(summary["findings"][0], "bold")
    for sentence in summary["findings"][1:]:
        say(sentence)
    shares = [
        [name, percent(summary["shares"][kind]), " to ".join(map(percent, summary["intervals"][kind]))]
        + [percent(summary["chance"][kind])]
        for kind, name in KIND_NAMES.items()
    ]
    if above := summary.get("above_cycles"):
        interval = " to ".join(map(percent, above["interval"]))
        shares.append(
            ["of those, above the cycles", percent(above["share"]), interval, about(percent(above["chance"]))]
        )
    show_table("Where the runs ended", ["Kind of state", "Runs", "95% interval", "By chance"], shares)
    ends = summary["end_states"]
    rows = [
        [_short(row["state"]), KIND_NAMES[row["kind"]], percent(row["share"]), _price(row)]
        + [money(sum(row["profits"].values())), money(row["regret"])]
        for row in ends[:SHOWN]
    ]
    header = ["State", "Verdict", "Runs", "$/MWh", "Players' profit", "Regret"]
    if "cross_table" in (bilevel := summary.get("bilevel", {})):
        header.append("λ")
        for row, end in zip(rows, ends, strict=False):
            row.append("-" if end["lambda"] is None else money(end["lambda"]))
    title = "End states" + (f" (the {SHOWN} most common of {len(ends):,})" if len(ends) > SHOWN else "")
    show_table(title, header, rows, 2)
    if "cross_table" in bilevel:
        _show_cross_table(bilevel)
    rows = [
        [name.replace("_", " ").replace("nash", "Nash"), _price(one), money(one["consumer_cost"])]
        + [money(sum(one["profits"].values()))]
        for name, one in summary["benchmarks"].items()
    ]
    show_table("A day's prices and costs", ["Outcome", "$/MWh", "Buyers pay", "Players' profit"], rows)
    if (missed := summary["not_found"]["collusive"])["count"]:
        say(f"\nNo run ended in {about(plural(missed['count'], 'other collusive state'), missed['basis'] != 'exact')}.")
    show_evidence(summary)
    show_notes(summary["notes"])


def show_prediction(found: dict[str, Any]) -> None:
    """`found` is `Prediction.to_json()`."""

    say(
        f"Of {plural(found['states'], 'state')}, {set_size(found['collusive'])} collusive, "
        f"{set_size(found['weak'])} weak and {set_size(found['nash'])} Nash; the tie rule chooses the dispatch in "
        f"{'about ' if found['search_starts'] else ''}{count(found['tied_states'])}.",
        "bold",
    )
    if best := found["best_nash_profits"] or found.get("cycles", {}).get("best_profits"):
        title = "Highest profit " + ("at a Nash state (r*)" if found["best_nash_profits"] else "in the cycles")
        show_table(title, ["Player", "Profit"], [[name, money(profit)] for name, profit in best.items()])
    for kind, title in (("nash", "Nash states"), ("cycles", "States in cycles"), ("collusive", "Collusive states")):
        if states := found.get(kind, {}).get("states", [])[:10]:
            more = f" ({len(states)} of {set_size(found[kind])}; --json lists more)" * (
                found[kind]["count"] > len(states)
            )
            say(f"\n{title}{more}", "bold")
            for state in states:
                say(state_text(state))
    if "hours" in found:
        rows = [
            [at, count(hour["states"]), *(set_size(hour[kind]) for kind in ("nash", "collusive", "weak"))]
            for at, hour in enumerate(found["hours"], 1)
        ]
        show_table("Each hour on its own", ["Hour", "States", "Nash", "Collusive", "Weak"], rows)
    show_notes(found["notes"])
