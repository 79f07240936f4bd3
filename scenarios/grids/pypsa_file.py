"""A PyPSA network from its files, by PyPSA's own reader, with a word on whatever that reader would lose."""

import csv
import io
import logging
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from market.errors import InputError
from scenarios.text import decode, listed, shown

_OTHER_FILES = ("network", "snapshots", "investment_periods", "scenarios")


@contextmanager
def opened(content: bytes | dict[str, bytes], source: str) -> Iterator[tuple[Any, list[str]]]:
    """The network and warnings, from the bytes of a netCDF file or of each file in a CSV folder."""
    try:
        import pypsa
    except ImportError:
        raise InputError(f"{source}: reading it needs PyPSA. Run: pip install 'tacitgrid[pypsa]'") from None
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        # PyPSA would otherwise ask the internet for its latest version.
        offline = pypsa.option_context("general.allow_network_requests", False)
        with warnings.catch_warnings(action="ignore"), offline, tempfile.TemporaryDirectory() as folder:
            network = pypsa.Network()
            notes = _lay_out(network, content, Path(folder), source)
            _import(network, Path(folder), source)
            yield network, notes
    finally:
        logger.setLevel(level)


def _import(network: Any, folder: Path, source: str) -> None:
    try:
        if (folder / "network.nc").exists():
            network.import_from_netcdf(folder / "network.nc")
        else:
            network.import_from_csv_folder(folder, encoding="utf-8")
        network.calculate_dependent_values()
        network.snapshot_weightings.astype(float)  # PyPSA would stumble over text only in solving.
    except Exception as error:  # a damaged file fails in many ways
        cause = shown(str(error).replace(str(folder), source), 200)
        raise InputError(f"{source}: PyPSA cannot read this network ({cause}). Export it again from PyPSA.") from None


def _lay_out(network: Any, content: bytes | dict[str, bytes], folder: Path, source: str) -> list[str]:
    if isinstance(content, bytes):
        (folder / "network.nc").write_bytes(content)
        return []
    components = {component.list_name: component for component in network.components.values()}
    unread, notes = [], []
    for name, data in content.items():
        stem, place = name.removesuffix(".csv"), f"{source}/{name}"
        kind = stem.partition("-")[0]
        if stem not in _OTHER_FILES and not (kind in components and f"{kind}.csv" in content):
            unread.append(name)
            continue
        text = _comma_separated(data, place)
        if stem not in _OTHER_FILES:
            notes += _check_table(text, place, components.get(stem))
        elif stem == "snapshots" and any("snapshot" in line.split(",") for line in text.strip().splitlines()[1:20]):
            raise InputError(f"{place}: PyPSA takes the first line for the header. Remove what stands above it.")
        (folder / name).write_text(text, encoding="utf-8")
    return [f"{source}: PyPSA does not read {listed(unread)}.", *notes] if unread else notes


def _comma_separated(data: bytes, place: str) -> str:
    text = decode(data, place)
    header = text.partition("\n")[0]
    if "," not in header and (";" in header or "\t" in header):
        raise InputError(f"{place}, line 1: PyPSA reads only comma-separated files. Save it with commas and points.")
    return text


def _check_table(text: str, place: str, component: Any | None) -> list[str]:
    """Refuses or warns of what pandas would turn into something else. `component` is that of a table by name."""
    import pandas as pd

    try:
        if place.endswith("-pw.csv"):
            return []
        header = next(csv.reader(io.StringIO(text.lstrip("\n"))), [])
        _check_distinct(header[1:], place, "column")
        if component is None:
            return []
        written = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        read = pd.read_csv(io.StringIO(text))
    except (csv.Error, pd.errors.ParserError, pd.errors.EmptyDataError):
        return []  # PyPSA's reader reports these.
    if not isinstance(written.index, pd.RangeIndex):
        raise InputError(f"{place}: a row has more cells than the header. Write decimals with a point.")
    if "scenario" not in header:
        _check_distinct(written.iloc[:, 0].tolist(), place, "name")
    types, notes = component.defaults.type, []
    if "name" in header[1:] and "scenario" not in header:
        notes.append(f"{place}: PyPSA takes the names from the first column, and not from `name`.")
    for position, heading in enumerate(written):
        cells, kind = written[heading], types.get(heading, "")
        if position == 0 or heading.rstrip("0123456789") == "bus":
            lost = cells[read[heading].isna() & ((cells != "") | (position == 0))]
            remedy = "as a missing name. Rename it, or export the network to netCDF."
        elif kind == "boolean":
            lost = cells[[isinstance(value, str) for value in read[heading]]]
            lost, remedy = lost[lost.str.lower() != "true"], "as true. Write True or False in each row."
        else:
            words = cells[read[heading].isna() & ~cells.str.lower().isin(["", "nan"])]
            if len(words) and kind not in ("", "string"):
                notes.append(f"{place}: PyPSA reads {shown(words.iloc[0])} in column {shown(heading)} as its default.")
            continue
        if len(lost):
            raise InputError(f"{place}: PyPSA reads {shown(lost.iloc[0])} in column {shown(heading)} {remedy}")
    return notes


def _check_distinct(names: list[str], place: str, word: str) -> None:
    for name, count in Counter(names).items():
        if name and count > 1:
            raise InputError(f"{place}: the {word} {shown(name)} is repeated. Keep one, or rename the other.")
