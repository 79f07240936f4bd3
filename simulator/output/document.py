"""What every report is made of. It renders as one HTML file, without scripts, that opens offline and prints well."""

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.resources import files
from numbers import Real
from typing import Any

import jinja2
from markupsafe import Markup

from simulator.drawing import palette
from simulator.output.text import is_missing, printable, to_csv

Format = Callable[[Any], Any]


@dataclass(frozen=True)
class Table:
    """`columns` maps each heading to the function that words its values. The CSV has all rows, and raw values."""

    title: str
    columns: Mapping[str, Format]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown: int = 12

    @property
    def cells(self) -> list[list[Any]]:
        formats = self.columns.values()
        return [
            ["–" if is_missing(value) else word(value) for word, value in zip(formats, row, strict=True)]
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
        return f"{_slug(self.title)}.csv"

    @property
    def download(self) -> str:
        return "data:text/csv;base64," + base64.b64encode(self.csv).decode()


@dataclass(frozen=True)
class Figure:
    """`svg` comes from `drawing.canvas.to_svg`. The caption says how to read it."""

    title: str
    svg: str
    caption: str = ""


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    value: str
    title: str
    detail: str = ""
    colour: str = palette.INK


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


def fixed(digits: int = 2) -> Format:
    return lambda value: f"{round(value, digits) + 0.0:,.{digits}f}"


def yes_no(value: bool) -> str:
    return "yes" if value else "no"


def verdict(kind: str) -> Markup:
    """A kind of state, in its colour."""
    chip = Markup('<span class="chip"><i style="background:{}"></i>{}</span>')
    return chip.format(palette.KIND_COLOURS[kind], palette.KIND_NAMES[kind])


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")[:60] or "table"


def _inline(svg: str) -> Markup:
    # HTML needs no namespaces, and a file without any address is plainly self-contained.
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg, count=2))


def render_document(
    title: str,
    findings: Sequence[str],
    sections: Iterable[Section | None],
    *,
    subtitle: str = "",
    kicker: str = "Report",
    gloss: str = "",
    tiles: Sequence[Tile] = (),
    notes: Sequence[str] = (),
) -> str:
    """The answer first (`findings`, a `gloss` on their words, `tiles`, `notes`), then the sections. Text is escaped."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    environment.filters |= {"slug": _slug, "inline": _inline, "kind": lambda block: type(block).__name__}
    template, style = ((files(__package__) / name).read_text("utf-8") for name in ("document.html", "document.css"))
    return environment.from_string(template).render(
        title=title,
        subtitle=subtitle,
        kicker=kicker,
        findings=findings,
        gloss=gloss,
        tiles=tiles,
        notes=notes,
        sections=[section for section in sections if section],
        style=Markup(style),
    )
