"""What a scenario or a table may call a grid file's generator: its row from 1, its name, or its other name."""

import re
from collections.abc import Sequence

from scenarios.grids.case import Generator
from scenarios.text import folded, shown, suggest


class GeneratorNames:
    def __init__(self, generators: Sequence[Generator]) -> None:
        self._generators = generators
        numbered = list(enumerate(generators))
        aliases = [(one.alias, row) for row, one in numbered if one.alias]
        self._aliases = {folded(alias): row for alias, row in aliases} | dict(aliases)
        # A name wins over a row number, and that over an alias; an exact name over one in another case.
        self._rows = self._aliases | {str(row + 1): row for row, _ in numbered}
        self._rows |= {folded(one.name): row for row, one in numbered}
        self._rows |= {one.name: row for row, one in numbered}

    def row(self, reference: str) -> int | None:
        """Counted from 0."""
        key = re.sub(r"^0*(\d+)[.,]0*$|^0+(\d+)$", r"\1\2", reference)
        return next((self._rows[name] for name in (reference, key, folded(key)) if name in self._rows), None)

    def unknown(self, reference: str) -> str:
        """The error for a reference that has no row."""
        names = [name for one in self._generators for name in (one.alias, one.name) if name]
        rows = f"Rows run from 1 to {len(self._generators)}"
        return f"there is no generator {shown(reference)}. {rows}. {suggest(reference, names, most=4)}"

    def doubt(self, reference: str) -> str | None:
        """The warning for a reference that could also mean another generator."""
        row = self.row(reference)
        if row is None:
            return None
        if reference.isdigit() and reference == self._generators[row].name != str(row + 1):
            return f"{shown(reference)} is taken as the name of a generator, not as a row."
        if (other := self._aliases.get(folded(reference), row)) != row:
            return (
                f"{shown(reference)} is taken as generator row {row + 1}, though it is also a name of row {other + 1}. "
                "`grid.names` says whether rows or the file's own names come first."
            )
        return None
