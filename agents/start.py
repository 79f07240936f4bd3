"""The start of a run: the players' tables, and a check that they fit."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from agents.boltzmann import new_workspace
from agents.choices import undercuts_of
from agents.memory import EXACT_PRICE_MEMORY, MEMORIES, TRIGGER_MEMORY, observation_count
from agents.priors import Priors, keeps_a_store
from agents.rules import OWN_AGENT, RULES
from agents.settings import ALGORITHMS, Learner
from agents.state import PARAMETERS, TRAITS, LearnerState
from market.errors import InputError
from market.game import Game

MOST_Q_BYTES = 256 * 2**20
TRACE_POINTS = 200
SAMPLED_DAYS = 50  # that stand for a run's average play
LEAST_EXPLORATION = 1e-9  # stands in for 0 on a geometric path


def _memory(learner: Learner, plugged: bool) -> int:
    if plugged:
        return EXACT_PRICE_MEMORY if learner.memory == "price" else MEMORIES[learner.memory]
    own = RULES[learner.algorithm].memory
    return MEMORIES[learner.memory] if own is None else own


def check_size(game: Game, learners: Sequence[Learner], plugged: Collection[int] = ()) -> int:
    """The bytes of Q that one run needs; refuses more than the limit. The `plugged` players keep no table here."""
    sizes = []
    for number, learner in enumerate(learners):
        observations = observation_count(game, number, learner, _memory(learner, number in plugged))
        if number in plugged and observations >= 2**63:
            raise InputError(f"{game.names[number]} cannot number this many states of bids. Give it memory: price.")
        rows = 0 if number in plugged else game.market.hours * observations
        sizes.append(rows * (8 * int(game.counts[:, number].max()) + 10))
    if sum(sizes) > MOST_Q_BYTES:
        largest = sizes.index(max(sizes))
        raise InputError(
            f"The Q-tables would need 10^{math.log10(sum(sizes)):.1f} bytes a run, and the limit is "
            f"{MOST_Q_BYTES // 2**20} MB. The largest is {game.names[largest]}'s, with memory "
            f"'{learners[largest].memory}'. Use memory: price with few price_bins, or fewer actions or players."
        )
    return sum(sizes)


def _exploration_path(learner: Learner, rounds: int) -> tuple[float, float, float]:
    start, end = learner.exploration.start, learner.exploration.end
    if start == end or rounds == 1:
        return start, 1.0, start
    start = max(start, LEAST_EXPLORATION)
    return start, (max(end, LEAST_EXPLORATION) / start) ** (1 / (rounds - 1)), end


def _padded_follows(steps: tuple[np.ndarray, ...], actions: int) -> np.ndarray:
    padded = np.zeros((len(steps), actions, actions), bool)
    for hour, step in enumerate(steps):
        padded[hour, : step.shape[0], : step.shape[1]] = step
    return padded.ravel()


class Start:
    """What all runs of a game start from. `learners` are in the order of its players."""

    def __init__(
        self, game: Game, learners: Sequence[Learner], priors: Priors, rounds: int, plugged: Collection[int] = ()
    ) -> None:
        check_size(game, learners, plugged)
        self._game, self._priors, self._rounds = game, priors, rounds
        self._traits, self._tables = np.zeros(len(learners), TRAITS), dict[int, np.ndarray]()
        self._rows = self._values = 0
        self._follows = np.zeros(0, bool)
        for number, learner in enumerate(learners):
            self._add_player(number, learner, number in plugged)
        triggers = TRIGGER_MEMORY in self._traits["memory"]
        self._undercuts = undercuts_of(game, learners) if triggers else np.zeros((0, 0, 0), bool)
        spread, bins = priors.highest_price - priors.lowest_price, np.array([one.price_bins for one in learners])
        self._bins_per_dollar = np.ascontiguousarray(np.where(spread > 1e-6, bins / np.maximum(spread, 1e-6), 0.0))
        # Beside a learner that explores, average play would be mostly that learner's experiments.
        learning = [RULES[one.algorithm] for one in learners if RULES[one.algorithm].learns]
        self._averaged = bool(learning) and not plugged and all(rule.averaged for rule in learning)

    def _add_player(self, number: int, learner: Learner, plugged: bool) -> None:
        game, own, counts = self._game, self._traits[number], self._game.counts[:, number]
        own["memory"], own["actions"], own["committed"] = _memory(learner, plugged), counts.max(), -1
        own["observations"] = observation_count(game, number, learner, int(own["memory"]))
        own["exploration"], own["decay"], own["final_exploration"] = _exploration_path(learner, self._rounds)
        own["stores"] = keeps_a_store(game, game.players[number])
        for name in PARAMETERS:
            own[name] = getattr(learner, name)
        own["first_row"], own["first_value"], own["first_follows"] = self._rows, self._values, -1
        if (follows := game.players[number].follows) is not None:
            own["first_follows"] = len(self._follows)
            self._follows = np.concatenate([self._follows, _padded_follows(follows, counts.max())])
        if plugged:
            own["rule"] = OWN_AGENT
            return
        rule, listed = RULES[learner.algorithm], np.arange(counts.max()) < counts[:, None, None]
        own["rule"], own["what_ifs"] = ALGORITHMS.index(learner.algorithm), rule.what_ifs
        self._tables[number] = np.where(listed, rule.start(game, number, learner, self._priors), -np.inf)
        self._rows += len(counts) * own["observations"]
        self._values += len(counts) * own["observations"] * own["actions"]

    def new_state(self, rng: np.random.Generator, history: int = 1) -> LearnerState:
        """The state of one run, which keeps the actions of its last `history` days."""
        game, traits, shape = self._game, self._traits.copy(), self._game.counts.shape
        traits["random"], traits["tie_seed"] = rng.integers(2**64, size=(len(traits), 2), dtype=np.uint64).T
        values, greedy = np.empty(self._values), np.empty(self._rows, np.int16)
        for number, table in self._tables.items():
            own = traits[number]
            rows, actions = shape[0] * own["observations"], own["actions"]
            values[own["first_value"] :][: rows * actions].reshape(shape[0], -1, actions)[:] = table
            greedy[own["first_row"] :][:rows].reshape(shape[0], -1)[:] = table.argmax(axis=2)
        most, trace_step = int(game.counts.max(initial=1)), math.ceil(self._rounds / TRACE_POINTS)
        return LearnerState(
            traits=traits,
            values=values,
            guesses=np.ones(self._rows),
            greedy=greedy,
            follows=self._follows,
            undercuts=self._undercuts,
            what_ifs=np.zeros((*shape, most) if traits["what_ifs"].any() else (0, 0, 0)),
            counts=game.counts,
            lowest_profit=np.ascontiguousarray(self._priors.lowest_profit),
            lowest_price=np.ascontiguousarray(self._priors.lowest_price),
            bins_per_dollar=self._bins_per_dollar,
            observations=np.zeros(shape, np.int64),
            actions=game.random_states(1, rng)[0],  # the day before the first, for those who remember
            expectations=np.zeros(shape),
            outcome=np.zeros((shape[0], game.width)),
            gaps=np.zeros(most),
            weights=np.zeros(most),
            workspace=new_workspace(most),
            clock=np.array([0, -1, 0, -1, 0, 0, int(traits["tie_seed"].sum()) >> 1]),
            odds=np.cumsum([draw.chance for draw in game.draws])[:-1],
            trace=np.zeros((math.ceil(self._rounds / trace_step), game.width)),
            history=np.zeros((history, *shape), np.int16),
            samples=np.zeros((min(SAMPLED_DAYS, self._rounds) if self._averaged else 0, *shape), np.int16),
            rounds=self._rounds,
            trace_step=trace_step,
        )
