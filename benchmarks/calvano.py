"""Our Q-learner and forced deviations on the logit duopoly of Calvano, Calzolari, Denicolò and Pastorello (2020)."""

import math
import time
from dataclasses import dataclass

import numpy as np

from agents.priors import find_priors
from market.data.participants import Market
from market.engine.outcome_cache import claim, slot_of
from market.game import Game
from scenarios import load
from simulator import MarketModel
from simulator.study.evidence.deviations import RISE, TEMPTING_CUT
from simulator.study.evidence.probing import Probe, probe
from simulator.study.figures import estimate
from simulator.study.model import Setup
from simulator.study.weighing import is_punished

NASH_PRICE, MONOPOLY_PRICE = 1.47293, 1.92498
NASH_PROFIT, MONOPOLY_PROFIT = 0.22293, 0.33749
MARGIN = 0.1 * (MONOPOLY_PRICE - NASH_PRICE)
PRICES = np.linspace(NASH_PRICE - MARGIN, MONOPOLY_PRICE + MARGIN, 15)
DECAY, MOST_ROUNDS, PATIENCE = 4e-6, 5_000_000, 100_000
RUNS = 200


def profits_at(prices: np.ndarray) -> np.ndarray:
    appeal = np.exp((2 - prices) / 0.25)
    return (prices - 1) * appeal / (appeal.sum() + 1)


class LogitGame(Game):
    """Two sellers whose profits come from the paper's demand, in place of an auction."""

    def __init__(self, market: Market) -> None:
        super().__init__(market)
        for first in range(len(PRICES)):
            for second in range(len(PRICES)):
                actions = np.array([[first, second]], np.int16)
                slot = slot_of(self.memo, 0, actions)
                self.memo.outcomes[slot, 0, :2] = profits_at(PRICES[actions[0]])
                claim(self.memo, slot, 0, actions)


def logit_setup() -> Setup:
    # Geometric decay to this end is the paper's ε = exp(-4e-6 t).
    exploration = {"start": 1, "end": math.exp(-DECAY * (MOST_ROUNDS - 1))}
    learning = {"algorithm": "q-learning", "memory": "bids", "rate": 0.15, "discount": 0.95, "rounds": MOST_ROUNDS}
    scenario = load(
        {
            "loads": 1,
            "gencos": [{"name": name, "capacity": 1, "cost": 1, "bids": PRICES.tolist()} for name in "AB"],
            "market": {"engine": "cvxpy"},  # which looks in the memo first, and finds every state there
            "learning": learning | {"exploration": exploration},
        }
    )
    game = LogitGame(scenario.market)
    return Setup(scenario, game, find_priors(game))


@dataclass(frozen=True)
class Learned:
    rounds: int
    profit_gain: float
    probe: Probe


def play_to_rest(setup: Setup, number: int) -> Learned:
    """Learn until the greedy policies have stood for 100,000 rounds, and test what was learned."""
    model = MarketModel(setup, number)
    while (until := min(int(model.learner_state.traits["last_change"].max()) + PATIENCE, MOST_ROUNDS)) > model.round:
        model.fast_forward(until - model.round, collect=False)
    profit = setup.game.play(model.ending().states).profits.mean()
    gain = (profit - NASH_PROFIT) / (MONOPOLY_PROFIT - NASH_PROFIT)
    return Learned(model.round, gain, probe(model.frozen(), setup.moves, tolerance=0))


def _over_runs(runs: list[Learned], kind: int, field: str) -> float:
    """Each run counts once, however long its cycle."""
    chosen = [one.probe.trials[one.probe.trials["kind"] == kind][field] for one in runs]
    return float(np.mean([values[values >= 0].mean() for values in chosen if (values >= 0).any()]))


def main() -> None:
    setup, start = logit_setup(), time.process_time()
    runs = [play_to_rest(setup, number) for number in range(RUNS)]
    gains = np.array([one.profit_gain for one in runs])
    unprofitable, (low, high) = 1 - _over_runs(runs, TEMPTING_CUT, "pays"), estimate(gains).interval
    rows = [
        ("Profit gain Δ", f"{gains.mean():.3f}", "0.849", "0.85 ± 0.03", abs(gains.mean() - 0.85) <= 0.03),
        ("  95% interval", f"{low:.3f} to {high:.3f}", "", "", None),
        ("  standard deviation", f"{gains.std(ddof=1):.3f}", "0.112", "", None),
        ("Forced undercuts that do not pay", f"{unprofitable:.1%}", "93.6%", "most", unprofitable > 0.5),
        ("Undercuts answered", f"{_over_runs(runs, TEMPTING_CUT, 'answered'):.1%}", "", "", None),
        ("Price rises answered", f"{_over_runs(runs, RISE, 'answered'):.1%}", "", "", None),
        (
            "Runs with every undercut punished",
            f"{np.mean([is_punished(one.probe) for one in runs]):.1%}",
            "",
            "",
            None,
        ),
        (
            "Rounds away after an undercut",
            f"{_over_runs(runs, TEMPTING_CUT, 'days_away'):.1f}",
            "5.7",
            "",
            None,
        ),
        ("Rounds to converge", f"{np.mean([one.rounds for one in runs]):,.0f}", "", "", None),
    ]
    print(f"{f'{RUNS} runs':36}{'Measured':16}{'Published':11}{'Target':13}Verdict")
    for name, measured, published, target, met in rows:
        print(f"{name:36}{measured:16}{published:11}{target:13}{'' if met is None else 'met' if met else 'MISSED'}")
    print(f"{time.process_time() - start:.0f} s of CPU")


if __name__ == "__main__":
    main()
