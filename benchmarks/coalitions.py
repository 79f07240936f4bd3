"""The whole wind study as a user runs it, checked by fresh clearings: `python -m benchmarks.coalitions`."""

import json
import sys
from typing import Any

from benchmarks.measuring import command, show
from market import Action, Game, clear
from scenarios import load

CHECKED_HOURS = (4, 12, 20)


def actions_of(case: dict[str, Any]) -> dict[str, list[Action]]:
    return {
        name: [Action(**dict(zip(choice, hour, strict=True))) for hour in zip(*choice.values(), strict=True)]
        for name, choice in case["state"].items()
    }


def largest_error(game: Game, case: dict[str, Any]) -> float:
    """The most by which a profit differs when the case's offers are cleared afresh through cvxpy."""
    profits = clear(game.market, actions_of(case)).profits.sum()
    return max(abs(profits[name] - profit) for name, profit in case["profits"].items())


def regret(game: Game, case: dict[str, Any], hour: int) -> float:
    """The most that one firm gains by changing its offer in one hour (from 0), when the ISO commits anew."""
    actions, gains = actions_of(case), [0.0]
    for player in game.players:
        own = actions[player.name]
        for action in set(player.actions[hour]) - {own[hour]}:
            changed = actions | {player.name: [*own[:hour], action, *own[hour + 1 :]]}
            gains.append(clear(game.market, changed).profits[player.name].sum() - case["profits"][player.name])
    return max(gains)


def main() -> bool:
    cost = command("coalitions", "wind", "--support-study", "--json")
    summary = json.loads(cost.output)
    print(*summary["findings"], sep="\n")
    met = show("The wind study, with start-up and report", cost.cpu_seconds, "CPU s", most=600)
    met &= show("Its peak memory", cost.megabytes, "MB", most=2048)
    game, cases = Game(load("wind", ["market.commitment=true"]).market), summary["cases"]
    error = max(largest_error(game, cases[key]) for key in ("collusion", "limit_pricing", "premium_alone"))
    met &= show("The largest error of a profit, cleared afresh", error, "$", most=0.01)
    for hour in CHECKED_HOURS:
        show(
            f"The oligopoly's regret in hour {hour}, cleared in full",
            regret(game, cases["premium_alone"], hour - 1),
            "$",
        )
    return met


if __name__ == "__main__":
    sys.exit(not main())
