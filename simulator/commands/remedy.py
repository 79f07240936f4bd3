from enum import StrEnum
from typing import Annotated, Any

import typer

from simulator.commands import AsJson, Changes, Jobs, Out, Overwrite, Source, opened


class Lever(StrEnum):
    LINES = "lines"
    PRICE_CAP = "price-cap"
    CONTRACTS = "contracts"
    DIVESTITURE = "divestiture"


LEVER_HELP = "What to change: lines, price-cap, contracts or divestiture. [default: all, side by side]"
SLOW = (
    "The ISO commits units anew for every state of every candidate, which can take hours. Use --set "
    "market.commitment=held to keep the truthful day's commitment, or a larger --step."
)


def command(
    source: Source,
    ceiling: Annotated[
        float | None, typer.Option(metavar="PRICE", help="Hold the cartel's price to this, in $/MWh.")
    ] = None,
    lever: Annotated[Lever | None, typer.Option(metavar="L", help=LEVER_HELP)] = None,
    margin: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Also with loads this much higher and lower. [default: 0.02]")
    ] = None,
    step: Annotated[
        float | None,
        typer.Option(metavar="X", help="Between candidates, in the lever's unit. [default: to suit the market]"),
    ] = None,
    up_to: Annotated[
        float | None, typer.Option(metavar="X", help="The most MW on one line or to sell, or the highest cap or cover.")
    ] = None,
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Add only to this line. Repeatable. [default: all]")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, max=10**6, metavar="N", help="The most candidates a lever.")] = 500,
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
    """Find the least change that holds a cartel's price to a ceiling, or else leaves no collusive state."""
    from simulator.output import folders, publishing, terminal
    from simulator.runtime.resuming import resumable

    folders.check_free(out, overwrite, kind="remedy")
    with (
        opened(source, changes, runs=runs, rounds=rounds, seed=seed) as scenario,
        resumable(out) as journal,
        terminal.progress_bars() as tasks,
    ):
        from simulator.remedies.remedying import remedy

        if scenario.market.rules.commitment is True:
            terminal.warn(SLOW)
        grid: dict[str, Any] = {"step": step, "up_to": up_to, "lines": line or (), "limit": limit}
        goal: dict[str, Any] = {"lever": lever and lever.value, "ceiling": ceiling, "margin": margin}
        found = remedy(scenario, **goal, **grid, learn=not no_learning, jobs=jobs, tasks=tasks, _journal=journal)
        tasks("Writing the report")
        folder = folders.store(found.save, out, f"{scenario.name}-remedy", overwrite)
    publishing.show(found, as_json, folder)
