import shlex
from enum import StrEnum
from typing import Annotated, Any

import typer

from simulator.commands import AsJson, Changes, Jobs, Out, Overwrite, Source, opened


class Lever(StrEnum):
    LINES = "lines"
    PRICE_CAP = "price-cap"


def _show(summary: dict[str, Any]) -> None:
    from simulator.output.terminal import say, show_notes, show_table
    from simulator.output.wording import money
    from simulator.remedies.sentences import outcome_rows

    for at, sentence in enumerate(summary["findings"]):
        say(sentence, "" if at else "bold")
    rows = [
        [title, when, "-" if price is None else f"{price:,.2f}", *map(money, sums)]
        for title, when, price, *sums in outcome_rows(summary)
    ]
    header = ["Outcome", "", "$/MWh", "Buyers pay", "Players' profit", "Welfare"]
    show_table("A day's prices and costs (welfare from truthful bidding before)", header, rows, 2)
    show_notes(summary["notes"])
    if summary["set"]:
        say(f"\nTo make the change: {shlex.join(word for change in summary['set'] for word in ('--set', change))}")


def command(
    source: Source,
    lever: Annotated[Lever, typer.Option(help="What to change.")],
    step: Annotated[
        float | None,
        typer.Option(metavar="X", help="Between candidates, in MW or $/MWh. [default: to suit the market]"),
    ] = None,
    up_to: Annotated[
        float | None, typer.Option(metavar="X", help="The most MW to add to one line, or the highest cap to try.")
    ] = None,
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Add only to this line. Repeatable. [default: all]")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**6, metavar="N", help="The most candidates to try.")] = 500,
    no_learning: Annotated[bool, typer.Option("--no-learning", help="Ask the oracle only.")] = False,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Seeded runs, before and after.")] = None,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Days in a run.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The seed from which each run's is made.")] = None,
    jobs: Jobs = None,
    out: Out = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Find the least change that leaves no collusive state."""
    from simulator.output import folders, terminal
    from simulator.runtime.resuming import resumable

    folders.check_free(out, overwrite, kind="remedy")
    with (
        opened(source, changes, runs=runs, rounds=rounds, seed=seed) as scenario,
        resumable(out) as journal,
        terminal.progress_bars() as tasks,
    ):
        from simulator.remedies.remedying import remedy

        grid: dict[str, Any] = {"step": step, "up_to": up_to, "lines": line or (), "limit": limit}
        found = remedy(scenario, lever.value, **grid, learn=not no_learning, jobs=jobs, tasks=tasks, _journal=journal)
        tasks("Writing the report")
        folder = folders.store(found.save, out, f"{scenario.name}-remedy", overwrite)
    if as_json:
        terminal.show_json(found.summary)
    else:
        _show(found.summary)
    terminal.say(f"\nReport: {folder / 'report.html'}", errors=as_json)
