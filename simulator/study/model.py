"""The Mesa model: one run of learning bidders on a grid."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import mesa
import networkx as nx
import numpy as np

from agents import rounds as steps
from agents.choices import check_choices
from agents.ending import Ending, Watch
from agents.frozen import Frozen, GreedyPlay, play_batch
from agents.memory import TRIGGER_MEMORY
from agents.plug_in import Factory, Plug, seats_of
from agents.priors import Priors, find_priors
from agents.settings import Learner
from agents.start import Start, check_size
from agents.state import ROUND
from agents.traders import ISO, Disco, GenCo, Trader, keep_clearing
from market.data.grid import Grid
from market.game import Game, Outcomes
from scenarios import Scenario
from simulator.study.evidence.moves import Moves
from simulator.study.evidence.probing import Probe


def network_of(grid: Grid) -> nx.MultiGraph:
    """Buses as nodes, and lines and DC lines as edges keyed by name."""
    network = nx.MultiGraph()
    network.add_nodes_from(grid.buses)
    network.add_edges_from((one.start, one.end, one.name, {"branch": one}) for one in grid.lines + grid.links)
    return network


@dataclass(frozen=True, eq=False)
class Setup:
    """What all runs of a scenario share."""

    scenario: Scenario
    game: Game
    priors: Priors
    agents: Mapping[int, Factory] = field(default_factory=dict)  # users' own, by player

    @property
    def learners(self) -> list[Learner]:
        return [self.scenario.learners[name] for name in self.game.names]

    @cached_property
    def start(self) -> Start:
        return Start(self.game, self.learners, self.priors, self.scenario.learning.rounds, self.agents)

    @cached_property
    def watched_game(self) -> Game:
        """For looking at a run without disturbing it. The reference clearing has no basis to disturb."""
        return self.game if self.game.slow else self.game.fork()

    @cached_property
    def moves(self) -> Moves:
        return Moves(self.game)

    @cached_property
    def greedy_plays(self) -> dict[bytes, GreedyPlay]:
        """This and `probes`: by the one day that players without memory repeat."""
        return {}

    @cached_property
    def probes(self) -> dict[tuple[bytes, bool], Probe]:
        return {}

    def fork(self) -> "Setup":
        """A copy for another thread."""
        return replace(self, game=self.game.fork())


def check_learners(scenario: Scenario, game: Game, seated: Collection[int] = ()) -> None:
    learners = [scenario.learners[name] for name in game.names]
    check_size(game, learners, seated)
    check_choices(game, learners)


def set_up(
    scenario: Scenario,
    game: Game | None = None,
    agents: Mapping[str, Factory] | None = None,
    priors: Callable[[Game], Priors] = find_priors,
) -> Setup:
    game = game or Game(scenario.market)
    seated = seats_of(game, agents or {})
    check_learners(scenario, game, seated)
    return Setup(scenario, game, priors(game), seated)


def run_seed(seed: int, run: int) -> int:
    """The seed of one run, which depends on the experiment's seed and the run's number alone."""
    # 53 bits, so that it survives JSON readers that have only doubles.
    return int(np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)[0] >> np.uint64(11))


class MarketModel(mesa.Model):
    """Run number `run` of a scenario. `step` and `fast_forward` give the same trajectory, and can be mixed.

    >>> model = MarketModel(load("five-bus"), run=3)
    >>> model.step()
    >>> model.fast_forward(999)
    >>> model.steps
    1000
    """

    def __init__(
        self, scenario: Scenario | Setup, run: int = 0, *, history: int = 1, agents: Mapping[str, Factory] | None = None
    ) -> None:
        """`history` is how many past days' states to keep. `agents` puts your own in the place of the named players."""
        self.setup = scenario if isinstance(scenario, Setup) else set_up(scenario, agents=agents)
        if agents and isinstance(scenario, Setup):
            self.setup = replace(scenario, agents=seats_of(scenario.game, agents))
        learning, game = self.setup.scenario.learning, self.setup.game
        self.run_seed = run_seed(learning.seed, run)
        super().__init__(rng=self.run_seed)
        self.game, self.rounds = game, learning.rounds
        self.learner_state = self.setup.start.new_state(self.rng, max(history, 1))
        self._plugs = {
            number: Plug(factory, game, self.learner_state, number, self.setup.learners[number])
            for number, factory in self.setup.agents.items()
        }
        sellers, everyone = len(game.market.gencos), range(len(game.market.participants))
        self.traders: list[Trader] = [
            (GenCo if at < sellers else Disco)(
                self, game, self.learner_state, at, self._plugs.get(game.action_table.participant_player[at])
            )
            for at in everyone
        ]
        self.iso = ISO(self, game, self.learner_state)
        # Mesa 3.3 keeps every model alive in this table; the agents have their numbers by now.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        game.forget()
        self._observe_day_before()
        self._watch = Watch(self.setup.watched_game, self.learner_state, self._plugs, self.setup.greedy_plays)
        self.datacollector = mesa.DataCollector(
            model_reporters={"round": "round", "price": "price", "consumer_cost": "consumer_cost"},
            agenttype_reporters={
                kind: {"name": "name", "profit": "profit", "actions": "actions"}
                for kind in (GenCo, Disco)
                if kind in self.agent_types
            },
        )

    def _observe_day_before(self) -> None:
        state, stages = self.learner_state, np.arange(len(self.game.stages))
        shape = (len(stages), len(self.game.stages[0]), len(self.game.players))
        seen = play_batch(self.game, state, stages, state.observations.reshape(shape), self.state.reshape(shape))[1]
        # That day is made up, and no cause for a grudge.
        state.observations[:] = np.where(state.traits["memory"] == TRIGGER_MEMORY, 0, seen.reshape(state.counts.shape))

    @cached_property
    def network(self) -> nx.MultiGraph:
        """The grid, with each bus's traders under `agents`."""
        network = network_of(self.game.market.grid)
        nx.set_node_attributes(network, {bus: [] for bus in network}, "agents")
        for trader in self.traders:
            network.nodes[trader.bus]["agents"].append(trader)
        return network

    @property
    def round(self) -> int:
        """Days played, by either gait."""
        return int(self.learner_state.clock[ROUND])

    @property
    def state(self) -> np.ndarray:
        """The last day's actions: hours by players."""
        return self.learner_state.actions.copy()

    @property
    def recent_states(self) -> np.ndarray:
        """The states of the last `history` days, oldest first."""
        kept = len(self.learner_state.history)
        return self.learner_state.history[np.arange(max(self.round - kept, 0), self.round) % kept]

    @property
    def consumer_cost(self) -> float:
        """What buyers paid on the last day, in $."""
        return float(Outcomes(self.learner_state.outcome).summed.total("consumer_cost"))

    @property
    def price(self) -> float:
        """The mean price that buyers paid on the last day, in $/MWh."""
        return float(Outcomes(self.learner_state.outcome).summed.price)

    @property
    def trace(self) -> tuple[np.ndarray, Outcomes]:
        """The run so far in up to 200 equal parts: the round at which each ends, and its mean daily outcome."""
        step, played = self.learner_state.trace_step, min(self.round, self.rounds)
        ends = np.minimum(np.arange(step, played + step, step), played)
        means = self.learner_state.trace[: len(ends)] / np.diff(ends, prepend=0)[:, None]
        return ends, Outcomes(means)

    def _play_day(self) -> None:
        for trader in self.traders:
            trader.bid()
        self.iso.clear()
        for trader in self.traders:
            trader.learn()
        steps.close_round(self.learner_state)
        self._watch.look()

    def _play_compiled(self, until: int) -> None:
        state, game, play = self.learner_state, self.game, steps.loop_for(self.learner_state)
        while self.round < until:
            pause = int(min(until, self._watch.next_look))
            keep_clearing(game, state, partial(play, state, game.engine, game.memo, pause))
            self._watch.look()

    def step(self) -> None:
        """Play one day through the agents."""
        self._play_day()
        self.running = self.round < self.rounds
        if self.round % self.learner_state.trace_step == 0:  # Not every day, so that memory does not grow with the run.
            self.datacollector.collect(self)

    def fast_forward(self, rounds: int | None = None, *, collect: bool = True) -> None:
        """Play many days in one compiled loop; by default, the rest of the run."""
        start = self.round
        until = self.rounds if rounds is None else start + rounds
        if self._plugs:  # A user's agent is Python, and so is the loop.
            while self.round < until:
                self._play_day()
        else:
            self._play_compiled(until)
        self._advance_clock(self.round - start)
        self.running = self.round < self.rounds
        if collect:
            self.datacollector.collect(self)

    def _advance_clock(self, days: int) -> None:
        """Tell Mesa of days that were played without `step`. From 3.4 on, its data collector goes by `time`."""
        self.steps += days
        if days and (stepping := getattr(self, "_default_schedule", None)):
            # In Mesa 3.5 the next step is a scheduled event, which would play those days again.
            stepping.stop()
            self.run_for(days)
            stepping.schedule = replace(stepping.schedule, start=self.time + 1)
            stepping.start()
        elif hasattr(self, "time"):
            self.time += days

    def frozen(self) -> Frozen:
        """The players as they are now, neither learning nor exploring. Playing on it leaves the model as it is."""
        return Frozen(self.game, self.learner_state, self._plugs)

    def ending(self) -> Ending:
        """Where greedy play would settle if learning were frozen now. The model itself is left as it is."""
        return self._watch.ending(self.game)

    def release(self) -> None:
        """Free the Q-tables of a finished model now: Mesa's cycles of references would hold them for a while."""
        for holder in (*self.traders, self.iso, self):
            vars(holder).clear()
