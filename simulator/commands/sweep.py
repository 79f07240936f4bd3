from typing import Annotated, Any

import typer

from simulator.commands import AsJson, Changes, Jobs, Out, Overwrite, Source, opened

SHOWN = 40  # settings in the table


def _show(summary: dict[str, Any]) -> None:
    from simulator.output.terminal import say, show_notes, show_table
    from simulator.sweeps.figures import cell_text
    from simulator.sweeps.report import measures_of
    from simulator.sweeps.sentences import value_text

    for at, sentence in enumerate(summary["findings"]):
        say(sentence, "" if at else "bold")
    settings, names, measures = summary["settings"], list(summary["vary"]), measures_of(summary)
    rows = [
        [value_text(row[name]) for name in names]
        + [f"{value} ({ends})" if ends else value for value, ends in (cell_text(row, one) for one in measures)]
        for row in settings[:SHOWN]
    ]
    cut = f"; the first {SHOWN} of {len(settings):,} settings" * (len(settings) > SHOWN)
    show_table(f"Means, with 95% intervals{cut}", names + [one.title for one in measures], rows, len(names))
    show_notes(summary["notes"])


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
    from simulator.output import folders, terminal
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
    if as_json:
        terminal.show_json(found.summary)
        for note in found.summary["notes"]:
            terminal.warn(note)
    else:
        _show(found.summary)
    terminal.say(f"\nTable: {folder / 'sweep.csv'}\nReport: {folder / 'report.html'}", errors=as_json)
