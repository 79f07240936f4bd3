"""Writing to the terminal. Results go to standard output; progress and warnings to standard error."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from simulator.output.document import Block, Bullets, Code, Document, Figure, Note, Table, Terms
from simulator.output.json_format import as_json
from simulator.output.progress import Display, displayed
from simulator.output.text import printable


def plain(text: Any, style: str = "") -> Text:
    """Users' text as text: no markup, and no control codes."""
    return Text(printable(text), style=style)


def _console(errors: bool = False) -> Console:
    stream = sys.stderr if errors else sys.stdout
    return Console(file=stream, highlight=False, width=None if stream.isatty() else 160)


def say(text: str = "", style: str = "", *, errors: bool = False) -> None:
    console = _console(errors)
    console.print(plain(text, style), soft_wrap=errors or not console.is_terminal)


def warn(text: str) -> None:
    say(f"Warning: {text}", "yellow", errors=True)


def show_json(document: Any) -> None:
    sys.stdout.write(as_json(document))


def _grid(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], numeric: Sequence[bool]) -> None:
    grid = Grid(box=None, pad_edge=False, header_style="dim")
    for name, right in zip(header, numeric, strict=True):
        grid.add_column(plain(name), justify="right" if right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(plain(str(cell).replace("\xa0", " ")) for cell in row))
    say()
    say(title, "bold")
    _console().print(grid)


def _show_block(block: Block) -> None:
    match block:
        case str() if block:
            say(f"\n{block}")
        case Figure():
            _show_block(block.instead)
        case Note():
            say(f"\nNote: {block.text}")
        case Code():
            say(block.text)
        case Bullets():
            for item in block.items:
                say(f"- {item}")
        case Terms():
            say()
            for term, meaning in block.meanings.items():
                say(f"{term}: {meaning}")
        case Table():
            title = block.title
            if len(block.rows) > block.shown:
                title += f" (the first {block.shown} of {len(block.rows):,}; --json has more)"
            _grid(title, list(block.columns), block.cells("-"), block.numeric)
            if block.note:
                say(block.note, "dim")


def show_notes(notes: Sequence[str]) -> None:
    if notes:
        say()
    for note in notes:
        say(f"Note: {note}")


def show_document(document: Document) -> None:
    for at, sentence in enumerate(document.findings):
        say(sentence, "" if at else "bold")
    for block in document.overview:
        _show_block(block)
    show_notes(document.notes)
    for purpose, command in document.next_steps.items():
        say(f"\n{purpose}:")
        _console().print(plain(f"  {command}"), soft_wrap=True)  # A break would spoil it for copying.


def progress_bars() -> AbstractContextManager[Display]:
    """Gives a function that starts the next named task, and returns what to tell the share done."""
    return displayed(lambda: _console(errors=True))
