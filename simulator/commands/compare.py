from pathlib import Path
from typing import Annotated

import typer

from simulator.commands import AsJson, Overwrite

WHERE = "Where to write the report. [default: DIR itself; for several, runs/comparison]"


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="One or more stored runs.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help=WHERE)] = None,
    csv: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write the report's tables there.")] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Rebuild the report of a stored run, or set several side by side."""
    import simulator
    from simulator.output import publishing, terminal
    from simulator.output.folders import check_free, store

    several = len(folders) > 1
    if out or several:
        check_free(out, overwrite, (publishing.REPORT,), "comparison" if several else "run")
    with terminal.progress_bars() as tasks:
        tasks("Reading the runs", announced=False)
        result = simulator.side_by_side(folders) if several else simulator.compare(folders[0], tasks=tasks)
        tasks("Writing the report", announced=False)
        tables = result.to_csv(csv, overwrite=overwrite) if csv else []
        try:
            if out or several:
                folder = store(result.save, out, "comparison", overwrite)
            else:
                folder = result.save(folders[0], overwrite=True)
        except BaseException:
            if not overwrite:  # They would stand in the way of the next try.
                for table in tables:
                    table.unlink(missing_ok=True)
            raise
    publishing.show(result, as_json, folder, Tables=tables and f"{len(tables)} CSV files in {csv}")
