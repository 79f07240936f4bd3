from typing import TYPE_CHECKING, Annotated, Any

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Source, opened

if TYPE_CHECKING:
    from market.formulation.offers import Action


def _option(what: str) -> Any:
    return typer.Option(metavar="NAME=V", help=f"{what} V is a number, or one an hour with commas. Repeatable.")


def _actions(given: dict[str, list[str] | None], hours: int) -> dict[str, list["Action"]]:
    from market.formulation.offers import Action

    chosen: dict[str, list[dict[str, float]]] = {}
    for key, texts in given.items():
        flag = f"--{key.replace('_', '-')}"
        for text in texts or ():
            name, _, numbers = text.rpartition("=")
            try:
                values = [float(number) for number in numbers.split(",")]
            except ValueError:
                values = []
            if not name or len(values) not in (1, hours):
                hourly = f", or {hours} numbers with commas between them" if hours > 1 else ""
                raise InputError(f"{flag} {text} cannot be read. Write NAME=V, where V is one number{hourly}.")
            for hour, action in enumerate(chosen.setdefault(name, [{} for _ in range(hours)])):
                if key in action:
                    raise InputError(f"{flag} is given twice for {name}. Keep one.")
                action[key] = values[hour % len(values)]
    return {name: [Action(**action) for action in hourly] for name, hourly in chosen.items()}


def command(
    source: Source,
    bid: Annotated[list[str] | None, _option("A GenCo's offer price or a Disco's bid, in $/MWh.")] = None,
    offer: Annotated[list[str] | None, _option("The MW that a GenCo offers.")] = None,
    interrupt: Annotated[list[str] | None, _option("The MW that a Disco interrupts.")] = None,
    reserve_bid: Annotated[list[str] | None, _option("A GenCo's price for spinning reserve, in $/MW.")] = None,
    changes: Changes = None,
    as_json: AsJson = False,
) -> None:
    """Clear the market once. Whatever is not given is truthful."""
    from simulator.analysis.cleared import clear_day
    from simulator.output.publishing import show

    with opened(source, changes, "Clearing") as scenario:
        given = {"bid": bid, "offer": offer, "interrupt": interrupt, "reserve_bid": reserve_bid}
        cleared = clear_day(scenario, _actions(given, scenario.market.hours))
    show(cleared, as_json)
