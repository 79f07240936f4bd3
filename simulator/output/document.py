"""What a command tells people. `terminal`, `html` and `csv_files` each write it to their medium."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from simulator.output.text import is_missing, to_csv

Format = Callable[[Any], Any]


@dataclass(frozen=True)
class Table:
    """`columns` maps each heading to the function that words its values. The CSV has all rows, and raw values."""

    title: str
    columns: Mapping[str, Format]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown: int = 12

    def cells(self, missing: str = "–") -> list[list[Any]]:
        formats = self.columns.values()
        return [
            [missing if is_missing(value) else word(value) for word, value in zip(formats, row, strict=True)]
            for row in self.rows[: self.shown]
        ]

    @property
    def numeric(self) -> list[bool]:
        shown = self.rows[: self.shown]
        return [
            any(isinstance(row[at], Real) and not isinstance(row[at], bool) for row in shown)
            for at in range(len(self.columns))
        ]

    @property
    def csv(self) -> bytes:
        return to_csv(self.columns, self.rows)

    @property
    def file_name(self) -> str:
        return f"{slug(self.title)}.csv"


@dataclass(frozen=True)
class Figure:
    """`svg` comes from `drawing.canvas.to_svg`; a function is called only for a report. The caption explains it."""

    title: str
    svg: str | Callable[[], str]
    caption: str = ""
    instead: Table | None = None  # for the terminal


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    value: str
    title: str
    detail: str = ""
    colour: str = "currentColor"


@dataclass(frozen=True)
class Note:
    """A caution, set apart from the text."""

    text: str


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Terms:
    meanings: Mapping[str, str]


Block = str | Table | Figure | Note | Code | Bullets | Terms | None


@dataclass(frozen=True)
class Section:
    """A `str` among the blocks is a paragraph, and None is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """The answer first. The terminal shows `findings`, `overview`, `notes` and `next_steps`; a report has more."""

    title: str
    findings: Sequence[str]  # the most important first
    overview: Sequence[Block] = ()
    notes: Sequence[str] = ()  # what a reader must know before using the figures
    warnings: Sequence[str] = ()  # as notes, but on standard error, and so seen beside --json too
    next_steps: Mapping[str, str] = field(default_factory=dict)  # commands, by what they are for
    sections: Callable[[], Iterable[Section | None]] = tuple  # called only for a report, since drawing takes time
    subtitle: str = ""
    kicker: str = "Report"
    gloss: str = ""  # on the findings' words
    tiles: Sequence[Tile] = ()
    folded: bool = False  # each section opens on a click

    def all_sections(self) -> list[Section]:
        return [Section(self.title, self.overview), *filter(None, self.sections())]


@dataclass(frozen=True)
class Chip:
    """A cell's word, with its colour where the medium has any."""

    text: str
    colour: str

    def __str__(self) -> str:
        return self.text


def fixed(digits: int = 2) -> Format:
    return lambda value: f"{round(value, digits) + 0.0:,.{digits}f}"


def yes_no(value: bool) -> str:
    return "yes" if value else "no"


def slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:60] or "table"
