"""What the evidence finds on five-bus with and without memory, and what finding it costs beside the learning."""

import sys
import time

import numpy as np

from benchmarks.measuring import show
from scenarios import load
from simulator import MarketModel, run
from simulator.output.wording import money, percent
from simulator.study.evidence.probing import probe
from simulator.study.figures import Estimate
from simulator.study.model import set_up
from simulator.study.sentences.evidence import interval_text, two_places

Q_LEARNING = ["algorithm=q-learning", "discount=0.95", "exploration.start=1", "exploration.end=0.0001"]
EXPERIMENTS = [
    [],
    ["discount=0"],
    ["memory=price"],
    ["memory=bids"],
    ["memory=price", "rounds=100000"],
    ["memory=bids", "rounds=100000"],
    ["memory=bids", "rounds=1000000", *Q_LEARNING],
]
COSTED = {"five-bus": 100, "three-node": 20, "eighteen-bus": 5, "eighteen-bus-day": 1}  # runs
MOST_SHARE = 1.0  # of the learning's time


def _findings(settings: list[str]) -> list[str]:
    summary = run(load("five-bus", ["oracle.reformulation=none", *(f"learning.{one}" for one in settings)])).summary
    found = summary["evidence"]
    gain, cuts, rises = found["profit_gain"], found["deviations"]["tempting_cuts"], found["deviations"]["rises"]
    shares = [summary["shares"]["collusive"], found["high_share"], found["punished_share"]]
    shares += [cuts["answered_share"], rises["answered_share"], cuts["paid_share"], summary["converged_share"]]
    return [
        ", ".join(settings) or "the defaults",
        f"{found['price']:.2f}",
        f"{two_places(gain['mean'])} ({interval_text(Estimate(**gain), two_places)})",
        money(found["lost_welfare"]["competitive"]["mean"]),
        *("-" if share is None else percent(share) for share in shares),
        found["verdict"],
    ]


def _cost(name: str, runs: int) -> np.ndarray:
    """CPU seconds of learning and of its tests, by run. The first run warms up, and is not counted."""
    setup, times = set_up(load(name)), []
    for number in range(runs + 1):
        start, model = time.process_time(), MarketModel(setup, number)
        model.fast_forward(None if number else 1, collect=False)
        learned = time.process_time()
        probe(model.frozen(), setup.moves, setup.scenario.oracle.tolerance, number)
        times.append((learned - start, time.process_time() - learned))
    return np.array(times[1:]).T


def main() -> bool:
    header = ["Learning", "$/MWh", "Δ", "Lost welfare", "Collusive", "High", "Punished", "Cuts answered"]
    header += ["Rises answered", "Cuts pay", "Converged", "Verdict"]
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for settings in EXPERIMENTS:
        print(f"| {' | '.join(_findings(settings))} |", flush=True)
    print()
    met = []
    for name, runs in COSTED.items():
        learning, testing = _cost(name, runs)
        show(f"{name}: the tests of a run", 1e3 * testing, "ms")
        met.append(show("  against its learning", testing / learning, "times", most=MOST_SHARE))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
