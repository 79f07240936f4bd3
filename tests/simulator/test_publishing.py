import json
from dataclasses import dataclass, field

import numpy as np

from simulator.output.document import Document, Figure, Section, Table, fixed
from simulator.output.json_format import HIDDEN, INLINE, OPTIONAL, to_json
from simulator.output.publishing import StoredAnswer, show


@dataclass(frozen=True)
class Part:
    price: float
    lambda_: float | None = field(default=None, metadata={"key": "lambda"})


@dataclass(frozen=True)
class Whole(StoredAnswer):
    kind = "whole"
    prices: np.ndarray
    part: Part = field(metadata=INLINE)
    absent: Part | None = field(default=None, metadata=OPTIONAL)
    drawn: list = field(default_factory=list, metadata=HIDDEN)

    def document(self):
        table = Table("Prices", {"Hour": str, "Price": fixed()}, list(enumerate(self.prices.tolist())), shown=1)
        figure = Figure("Picture", lambda: self.drawn.append(1) or "<svg/>")
        detail = [Section("Detail", ["Only in the report."])]
        return Document("T", ["Prices rose."], [figure, table], ["A note."], ["A warning."], sections=lambda: detail)


def test_fields_are_written_as_they_are_marked():
    written = to_json(Whole(np.array([1.5, np.nan]), Part(np.float64(2))))
    assert json.dumps(written) == '{"prices": [1.5, null], "price": 2.0, "lambda": null}'


def test_one_document_serves_every_medium(tmp_path, capsys):
    answer = Whole(np.array([1.5, 2.5]), Part(2))
    show(answer, as_json=False)
    out, errors = capsys.readouterr()
    assert "Prices rose." in out and "1.50" in out and "the first 1 of 2" in out and "Note: A note." in out
    assert "Only in the report" not in out and errors == "Warning: A warning.\n" and not answer.drawn

    show(answer, True, answer.save(tmp_path))
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads((tmp_path / "summary.json").read_text()) and list(printed)[:2] == ["format", "kind"]
    report = (tmp_path / "report.html").read_text()
    assert all(text in report for text in ("Prices rose.", "1.50", "A note.", "A warning.", "Only in the report"))
    [table] = answer.to_csv(tmp_path / "tables")
    assert table.read_text("utf-8-sig").split() == ['"Hour","Price"', "0,1.5", "1,2.5"]
