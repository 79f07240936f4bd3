"""What every command's result can do: be shown, be stored, and give its JSON and its tables."""

from abc import ABC, abstractmethod
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from simulator.output import terminal
from simulator.output.document import Document
from simulator.output.json_format import FORMAT, as_json, to_json

REPORT = "report.html"


class Answer(ABC):
    """The base of a command's result: a frozen dataclass whose fields hold all the figures."""

    @abstractmethod
    def document(self) -> Document:
        """The result in words, tables and figures. It only shows what the fields hold."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return to_json(self)


class StoredAnswer(Answer):
    """A result that is kept in a folder, with its report."""

    kind: ClassVar[str]  # of that folder

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints, and summary.json holds."""
        named = {} if self.kind == "run" else {"kind": self.kind}  # A stored run is known by having none.
        return {"format": FORMAT} | named | to_json(self)

    def write_files(self, folder: Path) -> None:
        """Write whatever the folder holds beside the report and the summary."""

    def save(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Store the result with its report, all or nothing. An earlier one there is kept unless asked."""
        from simulator.output.folders import SUMMARY, publish
        from simulator.output.html import to_html

        def write(staging: Path) -> None:
            self.write_files(staging)
            (staging / REPORT).write_text(to_html(self.document()), encoding="utf-8")
            (staging / SUMMARY).write_text(as_json(self.summary), encoding="utf-8")

        publish(Path(folder), write, overwrite, self.kind)
        return Path(folder)

    def to_csv(self, folder: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write each table of the report to a file of its own, safe to open in a spreadsheet."""
        from simulator.output.csv_files import write_tables

        return write_tables(self.document().all_sections(), Path(folder), overwrite)


def show(answer: Answer, as_json: bool, folder: Path | None = None, **places: object) -> None:
    """End a command: print its answer, then where its report in `folder` and other files are, as in `Table=path`."""
    document = answer.document()
    for warning in document.warnings:
        terminal.warn(warning)
    if as_json:
        terminal.show_json(answer.summary)
    else:
        terminal.show_document(document)
    if folder:
        places["Report"] = folder / REPORT
    if lines := [f"{name}: {place}" for name, place in places.items() if place]:
        terminal.say("\n" + "\n".join(lines), errors=as_json)
