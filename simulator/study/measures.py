"""The runs of an experiment as rows of figures, and their means with intervals."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np

from market.tolerances import tidy
from oracle.prediction import KINDS
from scenarios import Scenario
from simulator.output.wording import state_text
from simulator.study.figures import Estimate, estimate

Row = dict[str, Any]
LONGEST_CYCLE = 4  # states written out in a row


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(tidy(fmean(known))) if known else None


def _figures(end: Row, benchmarks: dict[str, Row]) -> dict[str, float | None]:
    return {
        **{name: end[name] for name in ("two_sided", "above_cycles", "price", "consumer_cost") if name in end},
        "lost_welfare": benchmarks["truthful"]["welfare"] - end["welfare"],
        **{name: end[name] for name in ("shed", "regret")},
        "total_profit": sum(end["profits"].values()),
        **{f"{name} profit": profit for name, profit in end["profits"].items()},
    }


def run_rows(summary: dict[str, Any]) -> list[Row]:
    """A row for each run of a `Result.summary`. A run that ends in a cycle has the mean over its states."""
    by_state = {json.dumps(end["state"]): end for end in summary["end_states"]}
    rows = []
    for number, run in enumerate(summary["runs"]):
        ends = [by_state[json.dumps(state)] for state in run["states"]]
        figures = [_figures(end, summary["benchmarks"]) for end in ends]
        states = [state_text(state) for state in run["states"][:LONGEST_CYCLE]]
        if len(ends) > LONGEST_CYCLE:
            states.append("...")
        rows.append(
            {"run": number, "seed": run["seed"]}
            | {kind: fmean(end["kind"] == kind for end in ends) for kind in KINDS}
            | {name: _mean(one[name] for one in figures) for name in figures[0]}
            | {key: value for key, value in run.items() if not isinstance(value, dict | list | tuple)}
            | {"cycle_length": len(ends), "end_state": " then ".join(states)}
        )
    return rows


def mean_estimate(values: Sequence[float | None]) -> Estimate | None:
    """The mean of the values that are known, with its 95% interval."""
    known = np.array([value for value in values if value is not None], float)
    return estimate(known) if len(known) else None


def lean(scenario: Scenario) -> Scenario:
    """Without the parts of `run` that no row shows. They have time limits, so they could also differ between tries."""
    return replace(scenario, oracle=scenario.oracle.model_copy(update={"reformulation": "none", "equilibrium": False}))
