"""The report of a run: one HTML file that opens offline."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simulator.output.document import Section
    from simulator.study.result import Result

# Modules of this package, in the report's order. Each has `section(result)`, which gives None if it has nothing to say.
SECTIONS = (
    "outcomes",
    "evidence",
    "two_sided",
    "bilevel",
    "costs",
    "profits",
    "coalitions",
    "grid",
    "hours",
    "learning",
    "predicted",
    "method",
    "limits",
    "reproducing",
)


def sections(result: "Result") -> list["Section"]:
    return [section for name in SECTIONS if (section := import_module(f"{__name__}.{name}").section(result))]


def render(result: "Result") -> str:
    from simulator.output.html import render_document
    from simulator.study.report.headline import tiles
    from simulator.study.report.phrases import gloss

    summary = result.summary
    return render_document(
        result.scenario.name,
        summary["findings"],
        sections(result),
        subtitle=result.scenario.description,
        kicker="Learned bids against predicted collusion",
        gloss=gloss(summary),
        tiles=tiles(summary),
        notes=summary["notes"],
    )
