"""A study's document: one page for a board, with method and detail folded away below it."""

import math
import re
from collections.abc import Sequence
from typing import Protocol

from oracle.rungs import HALF_CENT
from simulator.analysis.ladder_text import cartel_sentence
from simulator.output.document import Block, Document, Section
from simulator.output.wording import plural
from simulator.study.assessment import Assessment
from simulator.study.report import (
    bilevel,
    coalitions,
    costs,
    evidence,
    grid,
    hours,
    ladder,
    learning,
    limits,
    method,
    outcomes,
    predicted,
    profits,
    reproducing,
    storage,
    two_sided,
    zones,
)
from simulator.study.sentences.notes import fine_print, warnings

# Each has `section(study)`, which gives None if it has nothing to say.
SECTIONS = (
    ladder,
    hours,
    zones,
    storage,
    costs,
    evidence,
    outcomes,
    two_sided,
    profits,
    coalitions,
    grid,
    learning,
    predicted,
    bilevel,
    method,
    limits,
    reproducing,
)
GLOSS = (
    "Over cost means above the price when all offer at cost. Market power is what firms get with each bidding for "
    "itself: at a Nash state none gains by changing its bid alone. This simulation is no evidence about any firm."
)


class Robustness(Protocol):
    """What repeating the study under other settings adds to its document."""

    def overview(self) -> Sequence[Block]:
        """For the first page and the terminal."""

    def section(self) -> Section | None: ...


def _next_steps(study: Assessment, panel: Robustness | None) -> dict[str, str]:
    arguments = re.sub(r"^tacitgrid run | --(agent|controls|panel)\b.*", "", study.origin.command)
    if panel is None:
        return {"To see whether this survives other learners, lists and loads": f"tacitgrid run {arguments} --panel"}
    truthful, cartel = study.ladder.truthful, study.ladder.cartel.price
    if cartel <= truthful + HALF_CENT:
        return {}
    halfway = (truthful + cartel) / 2
    ceiling = math.floor(halfway) if halfway - truthful >= 1 else round(halfway, 2)
    return {"To find a change that halves a cartel's mark-up": f"tacitgrid remedy {arguments} --ceiling {ceiling}"}


def document(study: Assessment, findings: list[str], notes: list[str], panel: Robustness | None) -> Document:
    urgent, doubts, rotation = warnings(study), study.scenario.warnings, cartel_sentence(study.ladder)
    return Document(
        study.scenario.name,
        [finding for finding in findings if finding != rotation],  # It follows the figure.
        overview=[ladder.figure(study), rotation, *(panel.overview() if panel else ())],
        notes=[note for note in notes if note not in (*urgent, *fine_print(study))],
        warnings=urgent,
        next_steps=_next_steps(study, panel),
        sections=lambda: [panel.section() if panel else None, *(part.section(study) for part in SECTIONS)],
        subtitle=study.scenario.description,
        kicker="What learning bidders cost buyers",
        gloss=GLOSS + (f" The scenario has {plural(len(doubts), 'warning')}: see Limits." if doubts else ""),
        folded=True,
    )
