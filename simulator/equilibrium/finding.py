"""What `tacitgrid equilibrium` does, as the documents that its --json prints."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from market.errors import InputError
from oracle.equilibrium.auction import open_auction
from oracle.equilibrium.epec import GAMMA, Epec, solve_epec, stationary_json
from oracle.equilibrium.exactly import TIME_LIMIT
from oracle.equilibrium.regret import Judge
from oracle.equilibrium.search import search_equilibria, settle_for_sellers
from scenarios import Scenario, load
from simulator.equilibrium.sentences import Json, cautions, findings

FORMAT = 1
Source = Scenario | str | Path | Mapping[str, Any]
Tasks = Callable[[str], Callable[[float], None] | None]


def silent(task: str) -> None:
    return None


def as_scenario(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def _worded(scenario: Scenario, answer: Json) -> Json:
    told = {"format": FORMAT, "scenario": scenario.name, "tolerance": scenario.oracle.tolerance}
    return told | {"findings": findings(answer), "notes": cautions(answer, scenario.market)} | answer


def epec_starts(judge: Judge, settings: Sequence[Epec], tasks: Tasks) -> tuple[list[Json], dict[str, np.ndarray]]:
    """Each EPEC's verified answer; and by name, the offers of those that have any."""
    answers, starts = [], {}
    for epec in settings:
        name = f"the most {epec.objective} at γ = {epec.gamma:g}"
        tasks(f"Solving for {name}")
        solved = solve_epec(judge.auction, epec)
        answers.append(stationary_json(judge, epec, solved))
        if solved.outcome:
            starts[name] = solved.outcome.offers
    return answers, starts


def find_equilibrium(
    scenario: Source,
    objective: str = "welfare",
    *,
    gamma: float | Sequence[float] = GAMMA,
    search: bool = False,
    time_limit: float = TIME_LIMIT,
    tasks: Tasks = silent,
) -> Json:
    """The EPEC's best stationary point, with each firm's regret. Of several γ, the first gives the answer.

    >>> find_equilibrium("three-producers", "profit")["producer_profit"]
    3050.0
    """
    scenario = as_scenario(scenario)
    swept = [Epec(objective, float(one), time_limit) for one in dict.fromkeys(np.atleast_1d(gamma))]
    if not swept:
        raise InputError("The list of γ is empty. Give at least one.")
    judge = Judge(open_auction(scenario.market), scenario.oracle.tolerance, time_limit)
    other = replace(swept[0], objective="profit" if objective == "welfare" else "welfare")
    answers, starts = epec_starts(judge, [*swept, other] if search else swept, tasks)
    answer = answers[0] | ({"sweep": answers[: len(swept)]} if len(swept) > 1 else {})
    if search:
        found = search_equilibria(judge, starts, swept[0].value_of, tasks("Searching by best responses"))
        answer["search"] = found.to_json(judge.auction)
    return _worded(scenario, answer)


def verify_offers(
    scenario: Source,
    offers: Mapping[str, float | Sequence[float]] | None = None,
    *,
    search: bool = False,
    time_limit: float = TIME_LIMIT,
    tasks: Tasks = silent,
) -> Json:
    """Each strategic firm's best response to given offers: by firm, one price or one a block; cost if not named.

    >>> verify_offers("three-producers")["best_responses"]["J1"]["profit"]
    2170.0
    """
    scenario, epec = as_scenario(scenario), Epec(time_limit=time_limit)
    judge = Judge(open_auction(scenario.market), scenario.oracle.tolerance, time_limit)
    given = judge.auction.offers_from(offers or {})
    tasks("Finding the best responses")
    answer = judge.verify(settle_for_sellers(judge.auction, given)).to_json()
    if search:
        progress = tasks("Searching by best responses")
        found = search_equilibria(judge, {"the given offers": given}, epec.value_of, progress)
        answer["search"] = found.to_json(judge.auction)
    return _worded(scenario, answer)
