"""A report's tables as CSV files."""

from collections.abc import Iterable
from pathlib import Path

from market.errors import InputError
from simulator.output.document import Section, Table
from simulator.output.folders import write_files


def write_tables(sections: Iterable[Section], folder: Path, overwrite: bool = False) -> list[Path]:
    """One file a table, named by its title. Writes nothing if that would replace a file unasked, or if one fails."""
    tables: dict[Path, Table] = {}
    for table in (block for section in sections for block in section.blocks if isinstance(block, Table)):
        path = folder / table.file_name
        tables[path.with_stem(f"{path.stem}-{len(tables) + 1}") if path in tables else path] = table
    if not (existing := next(path for path in (folder, *folder.absolute().parents) if path.exists())).is_dir():
        raise InputError(f"{existing} is a file, so {folder} cannot hold the tables. Give a folder.")
    if not overwrite and (clash := next(filter(Path.exists, tables), None)):
        raise InputError(f"{clash} exists already. Choose another folder, or add --overwrite.")
    write_files(folder, {path.name: table.csv for path, table in tables.items()})
    return list(tables)
