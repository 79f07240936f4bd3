from collections.abc import Collection
from typing import Annotated

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Out, Overwrite, Source, opened
from simulator.equilibrium.options import Maximised, TimeLimit, numbers

CONGEST_HELP = (
    "Limit a line first, by default to 80% of its free flow. Repeatable. "
    "[default: the scenario's limits; if none binds, also each line in turn]"
)
GAMMA_HELP = "The γ to test, then others at which to try an effect again; after a single one, twice it. [default: 5,10]"


def _limits(texts: list[str], lines: Collection[str]) -> dict[str, float | None]:
    limits: dict[str, float | None] = {}
    for text in texts:
        name, equals, limit = text.rpartition("=")
        try:
            limits |= {name: float(limit)} if equals and text not in lines else {text: None}
        except ValueError:
            raise InputError(f"--congest {text}: '{limit}' is not a number. Write LINE, or LINE=MW.") from None
    return limits


def command(
    source: Source,
    line: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A line to test. Repeatable. [default: all]")
    ] = None,
    congest: Annotated[list[str] | None, typer.Option(metavar="LINE[=MW]", help=CONGEST_HELP)] = None,
    objective: Maximised = None,
    gamma: Annotated[str | None, typer.Option(metavar="G,G,...", help=GAMMA_HELP)] = None,
    discrete: Annotated[
        bool, typer.Option("--discrete", help="Test the discrete game, as is done if no firm is strategic.")
    ] = False,
    resolution: Annotated[float, typer.Option(metavar="MW", help="How closely to locate a threshold.")] = 0.05,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="Limits to scan for each line. [default: 10; discrete, 30]")
    ] = None,
    time_limit: TimeLimit = None,
    out: Out = None,
    overwrite: Overwrite = False,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Test an equilibrium against line limits that do not bind."""
    from simulator.equilibrium.limits import LimitTest, iic
    from simulator.output import folders, publishing, terminal

    gammas = None if gamma is None else numbers("--gamma", gamma)
    folders.check_free(out, overwrite, kind=LimitTest.kind)
    with opened(source, changes) as scenario, terminal.progress_bars() as tasks:
        test = iic(
            scenario,
            objective.value if objective else None,
            lines=line or (),
            congest=_limits(congest or [], [one.name for one in scenario.market.grid.lines]),
            gamma=gammas[0] if gammas and len(gammas) == 1 else gammas,
            discrete=discrete,
            resolution=resolution,
            points=points,
            time_limit=time_limit,
            tasks=tasks,
        )
        tasks("Writing the report")
        folder = folders.store(test.save, out, f"{scenario.name}-iic", overwrite)
    publishing.show(test, as_json, folder)
