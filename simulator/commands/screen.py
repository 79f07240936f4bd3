from typing import Annotated, Any

import typer

from simulator.commands import AsJson, Changes, Source, opened

SHOWN = 25  # firms in the table


def _findings(found: dict[str, Any]) -> list[str]:
    from simulator.output.wording import count, listing

    pivotal, trios = found["pivotal"], found["pivotal_trios"]
    local = [name for name, power in found["must_run"].items() if power > 0 and name not in pivotal]
    other_hours = [name for name, hours in found["pivotal_hours"].items() if hours and name not in pivotal]
    lines = [f"Pivotal alone: {listing(pivotal) or 'no firm'}."]
    if len(found["rsi"]) >= 3:
        examples = "; ".join(" + ".join(trio) for trio in trios["trios"][:3])
        more = "; ..." if trios["count"] > 3 else ""
        lines.append(f"Pivotal in threes: {count(trios['count'])}{f' ({examples}{more})' if examples else ''}.")
    if local:
        lines.append(f"Needed only because of the network: {listing(local)}.")
    if other_hours:
        lines.append(f"Pivotal in other hours: {listing(other_hours)}. Look at one with --hour.")
    if found["unserved"]:
        lines.append(f"{found['unserved']:,g} MW cannot be served at all; must-run MW are those that serve the rest.")
    return lines


def _show(name: str, found: dict[str, Any]) -> None:
    from simulator.output.terminal import say, show_table

    capacity, must_run = found["capacity"], found["must_run"]
    total, firms = sum(capacity.values()), sorted(capacity, key=lambda firm: (must_run[firm] <= 0, -capacity[firm]))
    say(f"{name}, hour {found['hour']}: demand {found['demand']:,.1f} MW, capacity {total:,.1f} MW", "bold")
    say(f"HHI by capacity: {found['hhi']:,.0f} of 10,000, as with {10_000 / found['hhi']:.1f} equal firms.")
    for line in _findings(found):
        say(line)
    rows = [
        [firm, f"{capacity[firm]:,.1f}", f"{capacity[firm] / total:.1%}"]
        + [f"{found['rsi'][firm]:.3f}", f"{found['rsi3'][firm]:.3f}", f"{must_run[firm]:,.1f}"]
        for firm in firms[:SHOWN]
    ]
    title = "Firms" if len(firms) <= SHOWN else f"{SHOWN} of {len(firms):,} firms (--json has all)"
    show_table(title, ["firm", "MW", "share", "RSI", "RSI3", "must-run MW"], rows)
    say("\nRSI: the others' capacity over demand; below 1, the firm is pivotal.")
    say("RSI3: the same without its two largest rivals. Must-run: the least output with which the grid serves demand.")
    say("These indices show the room for market power, not that anyone uses it.")


def command(
    source: Source,
    hour: Annotated[int | None, typer.Option(metavar="N", help="The hour, from 1. [default: peak demand]")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Screen for market power: HHI, pivotal firms, must-run MW."""
    from oracle.screens import screen
    from simulator.output import terminal

    with opened(source, changes) as scenario, terminal.progress_bars() as tasks:
        found = screen(scenario.market, hour, tasks("Screening"))
    if as_json:
        terminal.show_json(found)
    else:
        _show(scenario.name, found)
