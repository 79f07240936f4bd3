"""The bilevel oracle's verdict on each state in which runs ended."""

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from market.errors import SolverError
from market.game import Game
from market.tolerances import tidy
from oracle.bilevel.scope import InexpressibleError, beyond_prices
from oracle.bilevel.solvers import OutOfTimeError
from oracle.prediction import Prediction
from oracle.settings import OracleSettings
from oracle.two_sided import Baseline
from simulator.output.json_format import HIDDEN, OPTIONAL
from simulator.output.wording import count, listing, plural
from simulator.study.bilevel_table import Cell, cross_table
from simulator.study.comparison import EndStates

# Blocks and lines, times hours. Below 3,500 a state takes about a second; at 11,000 none is judged in the usual time.
LARGEST_PROGRAM = 5_000
USUAL_SECONDS = OracleSettings().verdict_seconds


@dataclass(frozen=True)
class StateVerdict:
    """All None for a state that was not judged."""

    suspicious: bool | None = None
    value: float | None = field(default=None, metadata={"key": "lambda"})
    bilevel_two_sided: bool | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class BilevelCheck:
    method: str
    ending: str  # "complete", "cannot-express", "time-limit" or "failed"
    cannot_express: list[str]
    judged: int
    states: list[StateVerdict] = field(metadata=HIDDEN)
    notes: list[str] = field(metadata=HIDDEN)  # why any state was left unjudged, or judged by another program
    two_sided_share: float | None = field(default=None, metadata=OPTIONAL)
    suspicious_share: float | None = field(default=None, metadata=OPTIONAL)
    unjudged_share: float | None = field(default=None, metadata=OPTIONAL)
    cross_table: list[Cell] | None = field(default=None, metadata=OPTIONAL)
    basis: str | None = field(default=None, metadata=OPTIONAL)  # of the cross-table's counts


def _size(game: Game) -> int:
    return (len(game.book) + len(game.market.grid.lines)) * game.market.hours


def check_states(
    prediction: Prediction,
    states: np.ndarray,
    reformulation: str,
    baseline: Baseline | None = None,
    seconds: float = math.inf,
) -> BilevelCheck:
    """Judge days in their order, for at most about `seconds`."""
    from oracle.bilevel.judging import verdicts

    beyond = beyond_prices(prediction.game) if reformulation != "exact" else []
    method = "exact" if beyond else reformulation
    rows: list[StateVerdict] = []
    notes, features, ending = [], [], "complete"
    try:
        judging = verdicts(prediction, states, method, baseline, time.monotonic() + seconds)
        if _size(prediction.game) > LARGEST_PROGRAM and seconds <= USUAL_SECONDS:
            note = (
                f"The bilevel check is left out: its program is too large for {seconds:g} s. To try it, set "
                f"oracle.verdict_seconds above {USUAL_SECONDS:g}."
            )
            return BilevelCheck(method, "time-limit", [], 0, [StateVerdict()] * len(states), [note])
        for one in judging:
            value = None if one.value is None else float(tidy(one.value))
            rows.append(StateVerdict(one.suspicious, value, one.two_sided))
    except InexpressibleError as error:
        ending, features = "cannot-express", error.features
        notes.append(f"{error} The learned states have no bilevel verdict; the rest of the comparison stands.")
    except SolverError as error:
        ending = "time-limit" if isinstance(error, OutOfTimeError) else "failed"
        cause = (
            f"To give it more than {seconds:g} s, set oracle.verdict_seconds." if ending == "time-limit" else str(error)
        )
        left = f"{count(len(states) - len(rows))} of {plural(len(states), 'end state')}"
        notes.append(f"The {method} program left {left} unjudged{', the rarest' if rows else ''}. {cause}")
    if beyond and rows:
        notes.append(f"The {reformulation} program cannot express {listing(beyond)}, so the exact program judged.")
    if method == "exact" and rows and prediction.best_nash_profits is None:
        notes.append("Without a pure Nash state there is no r*, so the exact program judged only the two-sided gains.")
    return BilevelCheck(method, ending, features, len(rows), rows + [StateVerdict()] * (len(states) - len(rows)), notes)


def check_ends(
    ends: EndStates, prediction: Prediction, baseline: Baseline | None, settings: OracleSettings
) -> BilevelCheck:
    """The verdicts on the end states, with their shares of runs and the cross-table."""
    found = check_states(prediction, ends.states, settings.reformulation, baseline, settings.verdict_seconds)
    two_sided, suspicious = [one.bilevel_two_sided for one in found.states], [one.suspicious for one in found.states]
    if any(flag is not None for flag in two_sided):
        found = replace(found, two_sided_share=ends.share(np.array(two_sided, bool)))
    if all(flag is None for flag in suspicious):
        return found
    return replace(
        found,
        suspicious_share=ends.share(np.array(suspicious, bool)),
        unjudged_share=ends.share(np.array([flag is None for flag in suspicious])),
        cross_table=cross_table(suspicious, ends, prediction, found.method, settings.verdict_seconds),
        basis="exact" if prediction.exhaustive else "estimated",
    )
