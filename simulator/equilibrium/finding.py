"""What `tacitgrid equilibrium` does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from market.errors import InputError
from oracle.equilibrium.auction import open_auction
from oracle.equilibrium.epec import GAMMA, Epec, solve_epec, verified
from oracle.equilibrium.exactly import TIME_LIMIT
from oracle.equilibrium.points import NoPoint, Point, SearchRecord, Stationary
from oracle.equilibrium.regret import Judge
from oracle.equilibrium.search import search_equilibria, settle_for_sellers
from scenarios import Scenario
from simulator.equilibrium import tables
from simulator.equilibrium.sentences import cautions, findings, point_of
from simulator.output.document import Document
from simulator.output.json_format import FORMAT, INLINE, OPTIONAL
from simulator.output.publishing import Answer
from simulator.runtime.calls import Source, Tasks, as_scenario, silent

Offers = Mapping[str, float | Sequence[float]]


@dataclass(frozen=True)
class Equilibrium(Answer):
    """An EPEC's answer, or given offers, verified."""

    format: int = field(default=FORMAT, init=False)
    scenario: str
    tolerance: float
    findings: list[str]
    notes: list[str]
    found: Stationary | Point = field(metadata=INLINE)
    sweep: Sequence[Stationary] | None = field(metadata=OPTIONAL)  # by γ, if there are several
    search: SearchRecord | None = field(metadata=OPTIONAL)

    @property
    def out_of_time(self) -> bool:
        found = self.found
        return isinstance(found, Stationary) and isinstance(found.point, NoPoint) and found.status == "time-limit"

    def document(self) -> Document:
        point = point_of(self.found)
        blocks = list(tables.point_tables(point)) if isinstance(point, Point) else []
        if self.sweep:
            blocks.append(tables.gamma_table(self.sweep))
        if self.search:
            blocks += tables.search_tables(self.search)
        return Document(self.scenario, self.findings, blocks, self.notes)


def _worded(
    scenario: Scenario, found: Stationary | Point, sweep: Sequence[Stationary] | None, search: SearchRecord | None
) -> Equilibrium:
    words = findings(found, search), cautions(found, search, scenario.market)
    return Equilibrium(scenario.name, scenario.oracle.tolerance, *words, found, sweep, search)


def epec_starts(judge: Judge, settings: Sequence[Epec], tasks: Tasks) -> tuple[list[Stationary], dict[str, np.ndarray]]:
    """Each EPEC's verified answer; and by name, the offers of those that have any."""
    answers, starts = [], {}
    for epec in settings:
        name = f"the most {epec.objective} at γ = {epec.gamma:g}"
        tasks(f"Solving for {name}")
        solved = solve_epec(judge.auction, epec)
        answers.append(verified(judge, epec, solved))
        if solved.outcome:
            starts[name] = solved.outcome.offers
    return answers, starts


def solve(
    scenario: Scenario, objective: str, gamma: float | Sequence[float], search: bool, time_limit: float, tasks: Tasks
) -> Equilibrium:
    swept = [Epec(objective, float(one), time_limit) for one in dict.fromkeys(np.atleast_1d(gamma))]
    if not swept:
        raise InputError("The list of γ is empty. Give at least one.")
    judge = Judge(open_auction(scenario.market), scenario.oracle.tolerance, time_limit)
    other = replace(swept[0], objective="profit" if objective == "welfare" else "welfare")
    answers, starts = epec_starts(judge, [*swept, other] if search else swept, tasks)
    walked = None
    if search:
        walked = search_equilibria(judge, starts, swept[0].value_of, tasks("Searching by best responses")).record(judge)
    return _worded(scenario, answers[0], answers[: len(swept)] if len(swept) > 1 else None, walked)


def verify(scenario: Scenario, offers: Offers, search: bool, time_limit: float, tasks: Tasks) -> Equilibrium:
    epec = Epec(time_limit=time_limit)
    judge = Judge(open_auction(scenario.market), scenario.oracle.tolerance, time_limit)
    given = judge.auction.offers_from(offers)
    tasks("Finding the best responses")
    point, walked = judge.verify(settle_for_sellers(judge.auction, given)), None
    if search:
        progress = tasks("Searching by best responses")
        walked = search_equilibria(judge, {"the given offers": given}, epec.value_of, progress).record(judge)
    return _worded(scenario, point, None, walked)


def find_equilibrium(
    scenario: Source,
    objective: str = "welfare",
    *,
    gamma: float | Sequence[float] = GAMMA,
    search: bool = False,
    time_limit: float = TIME_LIMIT,
    tasks: Tasks = silent,
) -> dict[str, Any]:
    """The EPEC's best stationary point, with each firm's regret. Of several γ, the first gives the answer.

    >>> find_equilibrium("three-producers", "profit")["producer_profit"]
    3050.0
    """
    return solve(as_scenario(scenario), objective, gamma, search, time_limit, tasks).summary


def verify_offers(
    scenario: Source,
    offers: Offers | None = None,
    *,
    search: bool = False,
    time_limit: float = TIME_LIMIT,
    tasks: Tasks = silent,
) -> dict[str, Any]:
    """Each strategic firm's best response to given offers: by firm, one price or one a block; cost if not named.

    >>> verify_offers("three-producers")["best_responses"]["J1"]["profit"]
    2170.0
    """
    return verify(as_scenario(scenario), offers or {}, search, time_limit, tasks).summary
