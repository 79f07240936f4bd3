"""The subcommands, and the options that they share. They import late, so that --help is instant."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from market.errors import InputError

if TYPE_CHECKING:
    from scenarios import Scenario

Source = Annotated[str, typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of a bundled one.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting, by its dotted key. Repeatable."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document in place of the summary.")]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to store the results. [default: a new folder in runs]")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in that folder.")]


def _limit_cores(jobs: int | None) -> int | None:
    if jobs:
        from simulator.runtime.work import one_solver_thread

        one_solver_thread()
    return jobs


Jobs = Annotated[
    int | None, typer.Option(min=1, callback=_limit_cores, metavar="N", help="Cores to use. [default: all]")
]


@contextmanager
def opened(source: str, changes: list[str] | None, work: str = "Starting", **learning: Any) -> Iterator["Scenario"]:
    """Load a scenario and print its warnings. The `work` on it shows progress, and its errors name the scenario."""
    from simulator.output.terminal import progress_bars, warn

    flags = [f"learning.{key}={value}" for key, value in learning.items() if value is not None]
    with progress_bars() as tasks:
        tasks("Reading the scenario", announced=False)
        from scenarios import load

        scenario = load(source, [*(changes or ()), *flags])
        for warning in scenario.warnings:
            warn(warning)
        tasks(work, announced=False)
        try:
            yield scenario
        except InputError as error:
            if str(error).startswith(source):
                raise
            raise InputError(f"{source}: {error}") from None
