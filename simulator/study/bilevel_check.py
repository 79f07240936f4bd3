"""The bilevel oracle's verdict on each state in which runs ended."""

import math
import time
from typing import TYPE_CHECKING, Any

import numpy as np

from market.clearing.day import tidy
from market.errors import SolverError
from oracle.bilevel.scope import InexpressibleError, beyond_prices
from oracle.bilevel.solvers import OutOfTimeError
from oracle.prediction import Prediction
from oracle.settings import OracleSettings
from oracle.two_sided import Baseline
from simulator.output.wording import count, listing, plural
from simulator.study.bilevel_table import cross_table, finding
from simulator.study.comparison import EndStates

if TYPE_CHECKING:
    from oracle.bilevel.judging import Verdict


def _row(verdict: "Verdict") -> dict[str, Any]:
    row = {"suspicious": verdict.suspicious, "lambda": None if verdict.value is None else float(tidy(verdict.value))}
    return row if verdict.two_sided is None else row | {"bilevel_two_sided": verdict.two_sided}


def check_states(
    prediction: Prediction,
    states: np.ndarray,
    reformulation: str,
    baseline: Baseline | None = None,
    seconds: float = math.inf,
) -> dict[str, Any]:
    """Judge days in their order, for at most about `seconds`.

    "states" has an entry for each day. Its values are None where the day was not judged; "notes" then says why.
    """
    from oracle.bilevel.judging import Verdict, verdicts

    beyond = beyond_prices(prediction.game) if reformulation != "exact" else []
    method = "exact" if beyond else reformulation
    rows: list[dict[str, Any]] = []
    notes, features, ending = [], [], "complete"
    try:
        for verdict in verdicts(prediction, states, method, baseline, time.monotonic() + seconds):
            rows.append(_row(verdict))
    except InexpressibleError as error:
        ending, features = "cannot-express", error.features
        notes.append(f"{error} The learned states have no bilevel verdict; the rest of the comparison stands.")
    except SolverError as error:
        ending = "time-limit" if isinstance(error, OutOfTimeError) else "failed"
        cause = (
            f"To give it more than {seconds:g} s, set oracle.verdict_seconds." if ending == "time-limit" else str(error)
        )
        left = f"{count(len(states) - len(rows))} of {plural(len(states), 'end state')}"
        notes.append(f"The {method} program left {left} unjudged{', the rarest' * bool(rows)}. {cause}")
    if beyond and rows:
        notes.append(f"The {reformulation} program cannot express {listing(beyond)}, so the exact program judged.")
    if method == "exact" and rows and prediction.best_nash_profits is None:
        notes.append("Without a pure Nash state there is no r*, so the exact program judged only the two-sided gains.")
    return {
        "method": method,
        "ending": ending,
        "cannot_express": features,
        "judged": len(rows),
        "states": rows + [_row(Verdict(None, None)) for _ in states[len(rows) :]],
        "notes": notes,
    }


def add_verdicts(
    summary: dict[str, Any],
    ends: EndStates,
    prediction: Prediction,
    baseline: Baseline | None,
    settings: OracleSettings,
) -> None:
    """Put each end state's verdict and λ into a run's summary, with the cross-table, a finding and any cautions."""
    if settings.reformulation == "none":
        return
    found = check_states(prediction, ends.states, settings.reformulation, baseline, settings.verdict_seconds)
    rows = summary["end_states"]
    for row, verdict in zip(rows, found.pop("states"), strict=True):
        row |= verdict
    summary["notes"] += found.pop("notes")
    summary["bilevel"] = found
    if any("bilevel_two_sided" in row for row in rows):
        found["two_sided_share"] = ends.share(np.array([row.get("bilevel_two_sided", False) for row in rows]))
    if any(row["suspicious"] is not None for row in rows):
        found["suspicious_share"] = ends.share(np.array([bool(row["suspicious"]) for row in rows]))
        found["unjudged_share"] = ends.share(np.array([row["suspicious"] is None for row in rows]))
        found |= cross_table(rows, ends, prediction, found["method"], settings.verdict_seconds)
    summary["findings"] += finding(summary)
