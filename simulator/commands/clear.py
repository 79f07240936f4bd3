from typing import TYPE_CHECKING, Annotated, Any

import typer

from market.errors import InputError
from simulator.commands import AsJson, Changes, Source, opened

if TYPE_CHECKING:
    from market.clearing.day import Clearing
    from market.formulation.offers import Action

SHOWN = 40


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


def _show(clearing: "Clearing") -> None:
    from simulator.output.clearing_text import hours_text, notes, payment_columns
    from simulator.output.terminal import say, show_table
    from simulator.output.wording import listing, money

    day = clearing.totals.sum()
    say(f"Buyers pay {money(day['consumer_cost'])}; production costs {money(day['production_cost'])}.", "bold")
    tables = {
        ("Prices ($/MWh)", "Bus"): clearing.prices,
        ("Dispatch (MW)", "GenCo"): clearing.dispatch,
        ("Purchases (MW)", "Disco"): clearing.purchases,
        ("Flows (MW)", "Line"): clearing.flows,
    }
    if clearing.book.market.rules.reserve is not None:
        terms = clearing.reserve_market.set_axis(["Price ($/MW)", "Required", "Short"], axis=1)
        tables |= {("Reserve (MW)", ""): terms, ("Reserve held (MW)", "GenCo"): clearing.reserve}
    for (title, label), table in tables.items():
        if table.size:
            more = f", the first {SHOWN} of {table.shape[1]:,} (--json has all)" * (table.shape[1] > SHOWN)
            if len(table) <= 8:
                rows = [[name, *(f"{value:,.2f}" for value in table[name])] for name in table.columns[:SHOWN]]
                show_table(title + more, [label, *(f"Hour {hour}" for hour in table.index)], rows)
            else:
                spread = table.iloc[:, :SHOWN].agg(["min", "mean", "max"])
                rows = [[name, *(f"{value:,.2f}" for value in spread[name])] for name in spread]
                show_table(f"{title}{more}; --json has each hour", [label, "Least", "Mean", "Most"], rows)
    if (on := clearing.on).size:
        more = f", the first {SHOWN} of {on.shape[1]:,} (--json has all)" * (on.shape[1] > SHOWN)
        rows = [[name, hours_text(on.index[on[name]])] for name in on.columns[:SHOWN]]
        show_table(f"Commitment{more}", ["Unit", "Runs in"], rows, text_columns=2)
    paid = payment_columns(clearing)
    rows = [[name, *(money(one.get(name, 0)) for one in paid.values())] for name in list(paid["Day"])[:SHOWN]]
    show_table("Profits", ["Participant", *paid], rows)
    if congested := sorted({line for hour in clearing.congested for line in hour}):
        say(f"\nAt their limit: {listing(congested, 20)}.")
    for note in notes(clearing):
        say(f"\n{note}")
    if clearing.tied:
        say(f"\nSeveral dispatches are equally cheap; the tie rule '{clearing.book.market.rules.ties}' chose.")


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
    from market.clearing.day import clear
    from simulator.output import clearing_text, terminal

    with opened(source, changes) as scenario:
        rules = scenario.market.rules
        # A cap, being paid one's offer, commitment and mitigation apply to an offer's blocks.
        in_blocks = rules.price_cap is not None or rules.pricing != "nodal" or rules.commitment or rules.mitigation
        market = scenario.market if in_blocks else scenario.exact_market
        given = {"bid": bid, "offer": offer, "interrupt": interrupt, "reserve_bid": reserve_bid}
        actions = _actions(given, market.hours)
        clearing = clear(market, actions)
    sellers = clearing.book.sells
    if actions and (clearing.offers.price[:, sellers] > rules.lost_load_price).any():
        terminal.warn(
            f"An offer is above the lost-load price of {rules.lost_load_price:g}, so load is shed before it runs."
        )
    for warning in clearing_text.warnings(clearing):
        terminal.warn(warning)
    if as_json:
        terminal.show_json(clearing.to_json())
    else:
        _show(clearing)
