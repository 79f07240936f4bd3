import sys
from contextlib import nullcontext, redirect_stdout
from typing import Annotated

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Jobs, Out, Overwrite, Source, opened


def command(
    source: Source,
    out: Out = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Seeded runs.")] = None,
    rounds: Annotated[int | None, typer.Option(metavar="N", help="Days in a run.")] = None,
    seed: Annotated[int | None, typer.Option(metavar="N", help="The seed from which each run's is made.")] = None,
    jobs: Jobs = None,
    stepwise: Annotated[bool, typer.Option("--stepwise", help="Step the Mesa agents: slower, same result.")] = False,
    controls: Annotated[
        bool, typer.Option("--controls", help="Also learn without memory, and with discount 0.")
    ] = False,
    agent: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FILE.py:CLASS", help="Let your own agent play for NAME. Repeatable."),
    ] = None,
    equilibrium: Annotated[
        bool, typer.Option("--equilibrium", help="Add a verified equilibrium in continuous offers as a benchmark.")
    ] = False,
    panel: Annotated[
        bool, typer.Option("--panel", help="Repeat it under other learners, lists, tie rules and loads.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the panel on this Dask cluster.")
    ] = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Learn bids, predict collusion, and compare the two."""
    from simulator.output import folders, publishing, terminal

    folders.check_free(out, overwrite)
    if scheduler is not None and not panel:
        raise InputError("--scheduler shares out a panel's settings. Add --panel, or leave it out.")
    if equilibrium:
        changes = [*(changes or ()), "oracle.equilibrium=true"]
    with opened(source, changes, runs=runs, rounds=rounds, seed=seed) as scenario, terminal.progress_bars() as tasks:
        from simulator.analysis.notes import learning_warnings
        from simulator.panel.running import with_panel, workers
        from simulator.runtime.resuming import resumable
        from simulator.study import studying
        from simulator.study.own_agents import load_agents

        mapper = workers(jobs, scheduler, bool(agent))
        for warning in learning_warnings(scenario):
            terminal.warn(warning)
        # What an agent prints must not get into the JSON.
        with resumable(out) as journal, redirect_stdout(sys.stderr) if as_json else nullcontext():
            agents = load_agents(agent or ())
            result = studying.run_study(
                scenario, jobs=jobs, stepwise=stepwise, controls=controls, agents=agents, tasks=tasks, journal=journal
            )
            if panel:
                result = with_panel(result, mapper, journal, tasks, agents)
            tasks("Writing the report")
            folder = folders.store(result.save, out, scenario.name, overwrite)
    publishing.show(result, as_json, folder)
