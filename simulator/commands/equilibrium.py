from typing import Annotated

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Source, opened
from simulator.equilibrium.options import Maximised, TimeLimit, numbers

GAMMA_HELP = "The multiplier γ of strong duality. Of several, the first gives the answer. [default: 5]"
OFFERS_HELP = "Verify given offers instead: NAME=PRICE, NAME=PRICE,PRICE,... by block, or `cost`. Repeatable."


def _offers(texts: list[str]) -> dict[str, list[float]]:
    offers = {}
    for text in (one for one in texts if one != "cost"):
        name, equals, prices = text.rpartition("=")
        if not equals or name in offers:
            raise InputError(f"--verify {text}: write NAME=PRICE,PRICE,... once for each firm, or `cost`.")
        offers[name] = numbers(f"--verify {name}", prices)
    return offers


def command(
    source: Source,
    objective: Maximised = None,
    gamma: Annotated[str | None, typer.Option(metavar="G,G,...", help=GAMMA_HELP)] = None,
    search: Annotated[
        bool, typer.Option("--search", help="Also look for verified equilibria by best responses.")
    ] = False,
    offers: Annotated[list[str] | None, typer.Option("--verify", metavar="NAME=V", help=OFFERS_HELP)] = None,
    time_limit: TimeLimit = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Find an equilibrium in continuous block offers, and verify it."""
    from oracle.equilibrium.epec import GAMMA, TIME_LIMIT
    from simulator.equilibrium.finding import solve, verify
    from simulator.output import publishing, terminal

    if offers and (objective or gamma is not None):
        raise InputError("--verify solves no EPEC, so it takes no --objective or --gamma. Leave one out.")
    gammas, seconds = (
        GAMMA if gamma is None else numbers("--gamma", gamma),
        TIME_LIMIT if time_limit is None else time_limit,
    )
    with opened(source, changes) as scenario, terminal.progress_bars() as tasks:
        if offers:
            answer = verify(scenario, _offers(offers), search, seconds, tasks)
        else:
            answer = solve(scenario, objective.value if objective else "welfare", gammas, search, seconds, tasks)
    publishing.show(answer, as_json)
    if answer.out_of_time:
        raise typer.Exit(1)
