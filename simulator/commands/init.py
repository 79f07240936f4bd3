import os
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, opened

NAME = "scenario.yaml"


def _table(what: str) -> Any:
    return typer.Option(metavar="FILE", help=f"{what}, in CSV or xlsx.")


def _check_free(out: Path, overwrite: bool, inputs: list[str]) -> None:
    if any(Path(name).resolve() == out.resolve() for name in inputs):
        raise InputError(f"{out} is one of the input files. Name another file with --out.")
    if out.exists() and not overwrite:
        raise InputError(f"{out} exists already. Name another file with --out, or pass --overwrite.")


def _write(out: Path, text: str) -> None:
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".{out.name}.{os.getpid()}")
    try:
        draft.write_text(text, encoding="utf-8")
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


def command(
    grid: Annotated[
        str | None, typer.Argument(metavar="[GRID]", help="A MATPOWER or PyPSA file, or pglib:NAME.")
    ] = None,
    loads: Annotated[str | None, _table("Hourly loads")] = None,
    availability: Annotated[str | None, _table("Hourly shares of capacity")] = None,
    owners: Annotated[str | None, _table("Generators and their owners")] = None,
    firms: Annotated[int | None, typer.Option(min=1, metavar="N", help="How many firms choose their offers.")] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write, or - to print.")] = Path(NAME),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace that file if it exists.")] = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented scenario for a grid file, ready to run."""
    from scenarios import starter_text
    from scenarios.changes import override_texts
    from simulator.output import terminal
    from simulator.output.wording import listing

    tables = {"profiles.loads": loads, "profiles.availability": availability, "grid.owners": owners}
    given = {key: name for key, name in tables.items() if name}
    printing = str(out) == "-"
    if not printing:
        out = out / NAME if out.is_dir() else out
        _check_free(out, overwrite, [*given.values(), *([grid] if grid else ())])
    text = starter_text(grid, [*override_texts(given), *(changes or ())], firms=firms, folder=out.parent)
    if printing:
        if as_json:
            terminal.show_json({"text": text})
        else:
            sys.stdout.buffer.write(text.encode())
        return
    _write(out, text)
    with opened(str(out), None) as scenario:
        players = [firm.name for firm in scenario.market.gencos if firm.markups or firm.bids]
    hours = scenario.market.hours
    if as_json:
        terminal.show_json({"file": str(out), "players": players, "hours": hours})
        return
    choose = "choose their" if len(players) > 1 else "chooses its"
    terminal.say(f"Wrote {out}, in which {listing(players)} {choose} offers{f' for {hours} hours' * (hours > 1)}.")
    terminal.say(f"Next: tacitgrid run {shlex.quote(str(out))}")
