from typing import Any

from simulator.commands import AsJson, Changes, Source, opened


def _show_demand(facts: dict[str, Any]) -> None:
    from simulator.output.terminal import say

    times, peak = facts["times"], facts["peak_hour"]
    if times:
        say(f"The first hour starts at {times[0]}, and the last at {times[-1]}.")
    when = f" in hour {peak}" if facts["hours"] > 1 else ""
    say(f"Demand peaks at {facts['peak_demand']:,.6g} MW{when}, and capacity at {facts['capacity']:,.6g} MW.")
    if facts["hours"] > 1:
        say(f"Demand adds up to {facts['energy']:,.1f} MWh of energy.")


def _show_table(table: dict[str, Any]) -> None:
    from simulator.output.terminal import say
    from simulator.output.wording import listing, plural

    columns = [label if label == meaning else f"{label} as {meaning}" for label, meaning in table["columns"].items()]
    step = f" in steps of {table['minutes']:g} minutes" if table["minutes"] < 60 else ""
    say(f"{table['source']} has {table['holds']} for {plural(table['hours'], 'hour')}{step}: {table['runs']}.")
    left_out = [f"Left out: {listing(table['left_out'], 12)}."] if table["left_out"] else []
    say("  " + " ".join([f"Read: {listing(columns, 4)}.", *left_out, *table["notes"]]))


def _show_market(facts: dict[str, Any]) -> None:
    from simulator.output.terminal import say
    from simulator.output.wording import listing, plural

    nouns = {"lines": "line", "gencos": "GenCo", "discos": "Disco", "hours": "hour"}
    parts = [f"{facts['buses']:,} buses"] if facts["buses"] > 1 else []
    parts += [plural(facts[key], noun) for key, noun in nouns.items() if facts[key]]
    say(", ".join(parts) + "." + (f" The grid has {facts['islands']:,} islands." if facts["islands"] > 1 else ""))
    _show_demand(facts)
    for table in facts["tables"]:
        _show_table(table)
    if facts["cost_blocks"]:
        costs, blocks = plural(facts["quadratic_costs"], "quadratic cost"), plural(facts["cost_blocks"], "block")
        say(f"{costs}: exact in `clear`, and {blocks} each in the game.")
    if (truthful := facts["truthful"]) is None:
        say("The hours are many and coupled, so the market was not cleared. `clear` shows whether it can be.")
        return
    prices = " to ".join(dict.fromkeys(f"{truthful[key]:,.2f}" for key in ("lowest_price", "highest_price")))
    some = len(truthful["hours"]) < facts["hours"]
    when = f" in the hours of least and most demand ({listing(truthful['hours'])})" if some else ""
    shed = f", and {truthful['shed']:,.2f} MWh of load is shed" if truthful["shed"] else ""
    say(f"With truthful offers{when}, prices are {prices} $/MWh{shed}.")


def _show(facts: dict[str, Any]) -> None:
    from simulator.output.terminal import say
    from simulator.output.wording import listing, plural

    warnings = f", with {plural(len(facts['warnings']), 'warning')}" if facts["warnings"] else ""
    say(f"{facts['name']} is valid{warnings}.", "bold")
    _show_market(facts)
    if facts["players"]:
        say(f"Players: {listing(facts['players'], 12)}. The game has {plural(facts['states'], 'state')}.")
    else:
        say("Nobody has a choice: `clear` works, but `run` needs a player with `bids`, `markups` or another list.")
    for note in facts["notes"]:
        say(f"Note: {note}")


def command(source: Source, changes: Changes = None, as_json: AsJson = False) -> None:
    """Check a scenario, and say what it holds."""
    from simulator.output import terminal

    with opened(source, changes, "Checking") as scenario:
        from market.game import Game
        from scenarios import check
        from simulator.analysis.notes import game_notes, market_notes

        facts = check(scenario)
        whole = facts["truthful"] and len(facts["truthful"]["hours"]) == facts["hours"]
        facts["notes"] = game_notes(Game(scenario.market)) if whole else market_notes(scenario.market)
    if as_json:
        terminal.show_json(facts)
    else:
        _show(facts)
