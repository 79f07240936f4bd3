from typing import Annotated

import typer

from simulator.commands import AsJson, Changes, Source, opened


def command(
    source: Source,
    hour: Annotated[int | None, typer.Option(metavar="N", help="The hour, from 1. [default: peak demand]")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Screen for market power: HHI, pivotal firms, must-run MW."""
    from simulator.analysis.screened import screen_scenario
    from simulator.output import publishing, terminal

    with opened(source, changes) as scenario, terminal.progress_bars() as tasks:
        screens = screen_scenario(scenario, hour, tasks("Screening"))
    publishing.show(screens, as_json)
