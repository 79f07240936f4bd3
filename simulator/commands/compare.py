from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from simulator.commands import AsJson, Overwrite

if TYPE_CHECKING:
    from simulator import Result
    from simulator.study.side_by_side import SideBySide

WHERE = "Where to write the report. [default: DIR itself; for several, runs/comparison]"


def _show_lineup(summary: dict[str, Any]) -> None:
    from simulator.output.terminal import say, show_table
    from simulator.output.wording import interval, money, percent, signed
    from simulator.study.report.phrases import chance_text
    from simulator.study.summaries import show_notes

    for at, sentence in enumerate(summary["findings"]):
        say(sentence, "" if at else "bold")
    runs, differences = summary["runs"], list(summary["differences"].items())
    rows = [
        [run["name"], percent(run["shares"]["collusive"]), interval(run["intervals"]["collusive"])]
        + [chance_text(run["chance"]["collusive"], not run["exhaustive"]), percent(run["shares"]["nash"])]
        + [money(run["consumer_cost"]), signed(run["over_benchmark"])]
        for run in runs
    ]
    header = ["Stored run", "Collusive", "95% interval", "By chance", "Nash", "Buyers pay", "Over benchmark"]
    show_table("Side by side", header, rows)
    if differences:
        title = "Settings that differ" + f" (8 of {len(differences):,})" * (len(differences) > 8)
        rows = [[key, *(value or "-" for value in values)] for key, values in differences[:8]]
        show_table(title, ["Setting", *(run["name"] for run in runs)], rows)
    show_notes(summary["notes"])


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="One or more stored runs.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=WHERE)] = None,
    csv: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the report's tables there.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Rebuild the report of a stored run, or set several side by side."""
    import simulator
    from simulator.output import terminal
    from simulator.output.folders import check_free, store
    from simulator.study.summaries import show_summary

    several = len(folders) > 1
    if out or several:
        check_free(out, overwrite, ("report.html",), "comparison" if several else "run")
    with terminal.progress_bars() as tasks:
        result: Result | SideBySide = (
            simulator.side_by_side(folders) if several else simulator.compare(folders[0], tasks=tasks)
        )
        tables = result.to_csv(csv, overwrite=overwrite) if csv else []
        if out or several:
            folder = store(result.save, out, "comparison", overwrite)
        else:
            folder = result.save(folders[0], overwrite=True)
    if as_json:
        terminal.show_json(result.summary)
    else:
        (_show_lineup if several else show_summary)(result.summary)
    terminal.say(f"\nReport: {folder / 'report.html'}", errors=as_json)
    if tables:
        terminal.say(f"Tables: {len(tables)} CSV files in {csv}", errors=as_json)
