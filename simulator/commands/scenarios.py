import sys
from typing import Annotated

import typer

from simulator.commands import AsJson, Changes, opened


def command(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="The scenario to print.")] = None,
    schema: Annotated[bool, typer.Option("--schema", help="Print the JSON Schema of a scenario file.")] = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """List the bundled scenarios, or print one to save and edit."""
    from market.errors import InputError
    from scenarios import bundled, catalogue
    from simulator.output import terminal
    from simulator.output.document import Document, Table

    if schema:
        from scenarios.reference import json_schema

        if name or changes:
            raise InputError("The schema is the same for every scenario. Give --schema alone.")
        terminal.show_json(json_schema())
        return
    if name is None:
        if changes:
            raise InputError("--set changes one scenario. Name it: tacitgrid scenarios NAME --set KEY=VALUE.")
        if as_json:
            terminal.show_json(bundled())
        else:
            rows = list(bundled().items())
            table = Table("Bundled scenarios", {"Name": str, "Description": str}, rows, shown=len(rows))
            terminal.show_document(Document(table.title, [], [table]))
        return
    document = catalogue.standalone(name, changes or ())
    if changes:
        with opened(name, changes):
            pass  # Loading it checks the changes.
    if as_json:
        terminal.show_json(document)
    else:
        # As bytes, so that a file made with > is UTF-8 whatever the terminal's encoding.
        sys.stdout.buffer.write(catalogue.standalone_text(name, changes or ()).encode())
