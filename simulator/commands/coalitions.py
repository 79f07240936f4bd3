from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Overwrite, Source, opened

MaxSize = Annotated[
    int | None,
    typer.Option(min=2, metavar="N", help="The largest coalition to value. [default: all, or a search if many]"),
]
Floor = Annotated[
    float | None,
    typer.Option(
        metavar="DOLLARS", help="What a limit-pricing coalition must earn in the day. [default: as in the oligopoly]"
    ),
]


def command(
    source: Source,
    hour: Annotated[int | None, typer.Option(min=1, metavar="N", help="Show every coalition of this hour.")] = None,
    max_size: MaxSize = None,
    target: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also find the limit pricing that hurts this participant most.")
    ] = None,
    member: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Who prices against the target. Repeatable. [default: the other GenCos]"),
    ] = None,
    floor: Floor = None,
    support_study: Annotated[
        bool,
        typer.Option(
            "--support-study",
            help="Compare a wind farm at a fixed price with a premium, under collusion and limit pricing.",
        ),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write a report there. [default for a study: runs/NAME-support]")
    ] = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Find who gains by colluding with whom."""
    from simulator.output import folders, publishing, terminal

    if support_study and hour:
        raise InputError("--support-study reports on the whole day. Leave out --hour.")
    if out or support_study:
        from simulator.coalitions.records import KIND

        folders.check_free(out, overwrite, kind=KIND)
    with opened(source, changes) as scenario, terminal.progress_bars() as tasks:
        if hour and hour > scenario.market.hours:
            raise InputError(f"there is no hour {hour}. Give --hour a value from 1 to {scenario.market.hours}.")
        from simulator.coalitions.result import Coalitions, find_coalitions
        from simulator.coalitions.support import study_support

        work = study_support if support_study else find_coalitions
        result = work(scenario, max_size=max_size, target=target, members=member or (), floor=floor, tasks=tasks)
        if out or support_study:
            tasks("Writing the report")
            out = folders.store(result.save, out, f"{scenario.name}-support", overwrite)
    publishing.show(replace(result, hour=hour) if isinstance(result, Coalitions) else result, as_json, out)
