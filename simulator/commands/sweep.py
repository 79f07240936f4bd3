from typing import Annotated

import typer

from simulator.commands import AsJson, Changes, Jobs, Out, Overwrite, Source, opened


def command(
    source: Source,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=A,B,C",
            help="A setting and its values, or START:STOP:STEP. KEY+KEY takes them together. Repeatable.",
        ),
    ],
    out: Out = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Seeded runs in each setting.")] = None,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Days in a run.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The seed from which each run's is made.")] = None,
    jobs: Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use this Dask cluster in place of local processes.")
    ] = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Run over a grid of settings. If cut short, the same command goes on."""
    from simulator.output import folders, publishing, terminal
    from simulator.runtime.resuming import resumable
    from simulator.sweeps.sweeping import FILES, run_sweep

    folders.check_free(out, overwrite, FILES, "sweep")
    with (
        opened(source, changes, runs=runs, rounds=rounds, seed=seed) as scenario,
        resumable(out) as journal,
        terminal.progress_bars() as tasks,
    ):
        found = run_sweep(scenario, vary, jobs, scheduler, journal, tasks)
        tasks("Writing the report")
        folder = folders.store(found.save, out, f"{scenario.name}-sweep", overwrite)
    publishing.show(found, as_json, folder, Table=folder / "sweep.csv")
