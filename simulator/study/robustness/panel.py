"""A panel's answer, and its place in the study's document."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from simulator.output.document import Block, Figure, Format, Note, Section, Table, fixed
from simulator.output.shell import command_line
from simulator.output.wording import money, percent, set_flags, upper_first
from simulator.study.robustness import sentences
from simulator.study.robustness.cells import Cell, LeftOut, agree, by_factor, causes_of, prices_of
from simulator.study.weighing import verdict_words

if TYPE_CHECKING:
    import pandas as pd

METHOD = (
    "Each setting changes one thing, and keeps the seeds. Finer lists get a value between each two; longer ones get "
    "half as many values again, up to any price cap; lists to cost get the truthful action. The study is robust if "
    "every setting gives the same verdict, and the dearest price is within 10% of the cheapest. An overcharge counts "
    "from 1% of cost. Changes in two things at once are not tried: a sweep does that."
)


@dataclass(frozen=True)
class Panel:
    """The study under other settings. The first of the `cells` is the study as given."""

    robust: bool
    causes: list[str]
    findings: list[str]
    notes: list[str]
    cells: list[Cell] = field(repr=False)
    left_out: list[LeftOut] = field(repr=False)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Panel":
        left_out = [LeftOut(one["factor"], one["value"], one["reason"], one["failed"]) for one in data["left_out"]]
        return panel_of([Cell.from_json(cell) for cell in data["cells"]], left_out)

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each cell."""
        import pandas as pd

        return pd.DataFrame([{"name": one.name, "factor": one.factor} | vars(one.reading) for one in self.cells])

    def _svg(self) -> str:
        from simulator.study.robustness.chart import panel_svg

        return panel_svg(self.cells, self.causes)

    def _factors_table(self) -> Table:
        rows = []
        for factor, (given, *others) in by_factor(self.cells).items():
            prices = prices_of(others)
            differing = [cell.value for cell in others if cell.reading.verdict != given.reading.verdict]
            tried = ", ".join(cell.value for cell in others)
            rows.append(
                [upper_first(factor), tried, sentences.span(prices) if prices else None, ", ".join(differing) or None]
            )
        return Table(
            "Other settings", dict.fromkeys(("Changed", "To", "Price a MWh", "Another verdict under"), str), rows
        )

    def overview(self) -> Sequence[Block]:
        caption = "Each bar changes one setting. The dashed line is the study as given; causes are in bold."
        figure = Figure("The learners' price under other settings", self._svg, caption, instead=self._factors_table())
        return [" ".join(self.findings), figure, Note(" ".join(self.notes)) if self.notes else None]

    def _cells_table(self) -> Table:
        columns: dict[str, Format] = {"Setting": str, "Price ($/MWh)": fixed(), "At cost": fixed(), "Cartel": fixed()}
        columns |= {"Market power": money, "Beyond": money, "Collusive runs": percent, "Verdict": verdict_words}
        rows = []
        for cell in self.cells:
            one = cell.reading
            figures = [one.price, one.truthful_price, one.cartel_price, one.market_power, one.beyond]
            rows.append([cell.name, *figures, one.collusive_share, one.verdict, ", ".join(one.at_list_top) or None])
        note = "No share of collusive runs is given without a pure Nash state."
        return Table("Every setting", columns | {"At a list's end": str}, rows, note, shown=len(rows))

    def section(self) -> Section:
        left_out = [[one.name, "failed" if one.failed else "does not apply", one.reason] for one in self.left_out]
        flags = [[cell.name, command_line(set_flags(cell.set))] for cell in self.cells[1:]]
        return Section(
            "Robustness",
            [
                METHOD,
                self._cells_table(),
                Table("Left out", dict.fromkeys(("Setting", "Why", "Detail"), str), left_out, shown=len(left_out))
                if left_out
                else None,
                Table("To study one setting", {"Setting": str, "Add to the command": _brief}, flags, shown=len(flags)),
            ],
        )


def _brief(flags: str) -> str:
    return flags if len(flags) <= 400 else f"{flags[:200]} … (the CSV has all of it)"


def panel_of(cells: list[Cell], left_out: list[LeftOut]) -> Panel:
    """A cell that failed has no verdict, so it keeps the study from being called robust."""
    robust, causes = agree(cells) and not any(one.failed for one in left_out), causes_of(cells)
    words = sentences.findings(cells, left_out, causes), sentences.notes(cells, left_out, causes)
    return Panel(robust, causes, *words, cells, left_out)
