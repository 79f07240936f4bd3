"""A document as one HTML file, without scripts, that opens offline and prints well."""

import base64
import re
from collections.abc import Callable
from importlib.resources import files

import jinja2
from markupsafe import Markup

from simulator.output.document import Document, Table, slug
from simulator.output.text import printable


def _inline(svg: str | Callable[[], str]) -> Markup:
    # HTML needs no namespaces, and a file without any address is plainly self-contained.
    return Markup(re.sub(r' xmlns(:\w+)?="[^"]*"', "", svg if isinstance(svg, str) else svg(), count=2))


def _download(table: Table) -> str:
    return "data:text/csv;base64," + base64.b64encode(table.csv).decode()


def to_html(document: Document) -> str:
    """All text is escaped."""
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else printable(value),
    )
    environment.filters |= {"slug": slug, "inline": _inline, "download": _download}
    environment.filters["kind"] = lambda block: type(block).__name__
    template, style = ((files(__package__) / name).read_text("utf-8") for name in ("document.html", "document.css"))
    return environment.from_string(template).render(
        vars(document),
        notes=[*document.warnings, *document.notes],
        sections=list(filter(None, document.sections())),
        style=Markup(style),
    )
