"""What the ladder and `remedy` cost; and, with the argument `found`, how near generated states come to the exact rungs.

python -m benchmarks.ladder [found]
"""

import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.measuring import Measure, command, in_turns, show
from market import Game
from oracle import predict
from oracle.enumeration.table import tabulate
from oracle.ladder.building import survey_table
from oracle.ladder.generation import generate
from oracle.ladder.survey import Survey
from oracle.progress import unwatched
from oracle.settings import OracleSettings
from scenarios import load

DISCOUNT = 0.9
GAMES = 30
# The whole command in a fresh process, so that the ladder also pays for whatever it is the first to load.
_ORACLE = """
import atexit, sys, time
from oracle.ladder.building import Builder
from simulator.cli import main
build, spent = Builder.ladder, []
def timed(*arguments):
    start, ladder = time.process_time(), build(*arguments)
    spent.append(time.process_time() - start)
    return ladder
Builder.ladder = timed
atexit.register(lambda: print(time.process_time(), sum(spent)))
main(["oracle", sys.argv[1], "--jobs=1"])
"""


def _oracle(name: str) -> Measure:
    """Measures the CPU seconds of `oracle`, and those of them that went to the ladder."""

    def measure() -> tuple[float, ...]:
        done = subprocess.run([sys.executable, "-c", _ORACLE, name], capture_output=True, text=True, check=True)
        return tuple(map(float, done.stdout.split()[-2:]))

    return measure


def main() -> bool:
    ((whole, ladder),) = in_turns(_oracle("five-bus"), turns=3)
    met = [show("oracle five-bus, against the same without its ladder", whole / (whole - ladder), "times", most=2)]
    met.append(show("The ladder of large-1", _oracle("large-1")()[1], "CPU s", most=10))
    for name in ("eighteen-bus-day", "ieee118"):
        cost = command("oracle", name, "--jobs=1")
        show(f"oracle {name}, with its ladder", cost.cpu_seconds, "CPU s")
        met.append(show("  peak memory", cost.megabytes, "MB", most=2048))
    cost = command("remedy", "five-bus", "--ceiling=35", "--jobs=1")
    return all([*met, show("remedy five-bus --ceiling 35", cost.cpu_seconds, "CPU s", most=60)])


def _seeded(seed: int) -> dict[str, Any]:
    """Four to six firms on a congested ring, with 7,776 to 16,807 states."""
    rng = np.random.default_rng(seed)
    firms, actions = ((4, 10), (5, 7), (6, 5), (5, 6))[seed % 4]
    lines = [
        {"from": bus, "to": (bus + 1) % firms, "reactance": rng.uniform(0.1, 0.3), "limit": rng.uniform(30, 90)}
        for bus in range(firms)
    ]
    gencos = [
        {"name": f"G{bus}", "bus": bus, "capacity": rng.uniform(70, 150), "cost": rng.uniform(15, 30)}
        | {"markups": np.linspace(0, rng.uniform(0.8, 2), actions).tolist()}
        for bus in range(firms)
    ]
    loads = {bus: rng.uniform(20, 70) for bus in range(firms)}
    return {"name": f"seed {seed}", "grid": {"lines": lines}, "loads": loads, "gencos": gencos}


def _games() -> Iterator[tuple[str, Game]]:
    names = [f"medium-plus-{number}" for number in range(1, 7)] + [f"large-{number}" for number in range(1, 4)]
    for scenario in map(load, [*names, *map(_seeded, range(GAMES - len(names)))]):
        yield scenario.name, Game(scenario.market)


def _cartel(survey: Survey) -> float:
    best = survey.cartels.best(survey.prices, DISCOUNT, survey.branches)
    return best.value if best.lottery else survey.benchmark.price


def overreach(found: Survey, exact: Survey) -> float:
    """The most by which a found rung lies past the exact one, in $/MWh. The cartel gets the exact threats."""
    spans = [(found.nash_span, exact.nash_span), *((found.span(one), exact.span(one)) for one in (False, True))]
    past = [max(whole.least - part.least, part.most - whole.most) for part, whole in spans if part and whole]
    same_threats = replace(found)
    same_threats.benchmark = exact.benchmark
    return max(*past, _cartel(same_threats) - _cartel(exact), 0)


def compare_found() -> bool:
    """Each game is searched as if it were too large to enumerate."""
    gaps, past = [], []
    for name, game in _games():
        exact = survey_table(game, game.stages[0], tabulate(game, game.stages[0]), 0.01)
        sampled = predict(game, OracleSettings(max_states=1), try_tie_rules=False)
        found = generate(sampled, 0, DISCOUNT, unwatched)
        ours, best = _cartel(found), _cartel(exact)
        gaps.append(abs(ours / best - 1))
        past.append(overreach(found, exact))
        print(
            f"{name:<16}{len(found.prices):>6,} of {game.size:>6,} states: {ours:9.4f}, exactly {best:9.4f}", flush=True
        )
    near = show("Games whose found cartel price is within 2%", 100 * np.mean(np.array(gaps) <= 0.02), "%", least=90)
    show("  the widest gap", 100 * max(gaps), "%")
    return show("The furthest that a found rung lies past the exact one", max(past), "$/MWh", most=0.001) and near


if __name__ == "__main__":
    sys.exit(not (compare_found() if sys.argv[1:] == ["found"] else main()))
