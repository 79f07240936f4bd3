"""A study's document: the answer first, then a section on each subject."""

from simulator.output.document import Document
from simulator.study.assessment import Assessment
from simulator.study.report import (
    bilevel,
    coalitions,
    costs,
    evidence,
    grid,
    headline,
    hours,
    learning,
    limits,
    method,
    outcomes,
    predicted,
    profits,
    reproducing,
    two_sided,
)
from simulator.study.report.phrases import gloss

# Each has `section(study)`, which gives None if it has nothing to say.
SECTIONS = (
    outcomes,
    evidence,
    two_sided,
    bilevel,
    costs,
    profits,
    coalitions,
    grid,
    hours,
    learning,
    predicted,
    method,
    limits,
    reproducing,
)


def document(study: Assessment, findings: list[str], notes: list[str]) -> Document:
    return Document(
        study.scenario.name,
        findings,
        overview=[outcomes.shares_table(study)],
        notes=notes,
        sections=lambda: [part.section(study) for part in SECTIONS],
        subtitle=study.scenario.description,
        kicker="Learned bids against predicted collusion",
        gloss=gloss(study),
        tiles=headline.tiles(study),
    )
