"""Generating the states of a ladder where the whole table is out of reach.

It is column generation with a local search for pricing. Each round solves the rungs over the states so far. Their
duals say what a better state would look like, and the players in turn move towards it, each within a bound on its
own regret. Those with a bound of zero play their best reply, as a cartel's outsiders do.
"""

from dataclasses import replace

import numpy as np

from market.game.space import Space
from oracle.deviations import stage_outcomes
from oracle.effort import effort_for
from oracle.ladder.cartel import Lead
from oracle.ladder.long_days import steady_tables
from oracle.ladder.lotteries import highest
from oracle.ladder.pool import Aims, Pool
from oracle.ladder.survey import Survey
from oracle.prediction import ROUNDING, Prediction
from oracle.progress import Progress
from oracle.rungs import hour_weights, patience

ROUNDS = 12
SWEEPS = 3  # of a local search, in each of which every player moves once
MOST_SEARCHES = 200  # a round
BRANCHES = 60  # for a cartel, between rounds
SEEDS = 64  # of the oracle's own Nash states or cycles
# What the local searches are for, in turn. Where there are few, the first matter most.
GOALS = ("price", "coalition", "monopoly", "profit", "price", "nash", "price", "coarse", "patience", "coalition")


def _climb(pool: Pool, states: np.ndarray, aims: Aims, tolerance: float) -> np.ndarray:
    """Each player in turn takes the plan that scores best, of those that keep its regret within its bound."""
    states, players = states.copy(), states.shape[2]
    unmoved = np.zeros(len(states), int)
    for player in list(range(players)) * SWEEPS:
        going = np.flatnonzero(unmoved < players)
        step = max(2**16 // pool.options[player].size, 1)
        for rows in (going[at : at + step] for at in range(0, len(going), step)):
            aim = aims.of(rows)
            moves = pool.moves(player, states[rows], aim)
            regrets = moves.profits[..., player].max(axis=1, keepdims=True) - moves.profits[..., player]
            scores = aim.price[:, None] * moves.prices + np.einsum("spi,si->sp", moves.profits, aim.profits)
            scores -= aim.regrets[:, player, None] * regrets
            scores[regrets > np.maximum(aim.most[:, player, None], tolerance + ROUNDING)] = -np.inf
            present = (moves.plans == states[rows, None, :, player]).all(axis=2)
            best = (scores + 1e-9 * present).argmax(axis=1)
            unmoved[rows] = np.where(present[np.arange(len(rows)), best], unmoved[rows] + 1, 1)
            states[rows, :, player] = moves.plans[np.arange(len(rows)), best]
    return states


class _Generator:
    def __init__(self, prediction: Prediction, stage: int, discount: float) -> None:
        self.prediction, self.discount, self.game = prediction, discount, prediction.game
        self.effort, self.rng = effort_for(self.game, prediction.hours), np.random.default_rng(0)
        self.pool, self.players = Pool(self.game, stage), len(self.game.players)
        self.shares, self.goals = np.ones(1), 0
        self.tables = None
        if self.pool.long:
            self.shares = hour_weights(self.game.truthful.totals["served"].tolist())
            steady = Space(tuple(self.pool.options), len(prediction.hours))
            if steady.size <= self.effort.ladder_clearings // 4:
                self.tables, self.pool.clearings = steady_tables(self.game, steady), steady.size

    def survey(self) -> Survey:
        pool = self.pool
        return Survey(
            states=pool.states.__getitem__,
            prices=pool.prices,
            profits=pool.profits,
            regrets=pool.regrets.copy(),
            parts=self.tables or pool.candidates(),
            shares=self.shares,
            basis="estimated" if pool.long else "found",
            tolerance=self.prediction.tolerance,
            effort=self.effort,
            least_threats=self.prediction.best_nash_profits,
        )

    def _random(self, count: int) -> np.ndarray:
        return self.game.random_states(count, self.rng)[:, self.prediction.hours]

    def seed(self) -> None:
        """The extremes of the oracle's Nash states or cycles, more of them if they are cheap, and the lists' ends."""
        prediction, pool = self.prediction, self.pool
        resting = (prediction.cycles.members if prediction.cycles else prediction.nash).states
        if len(resting):
            played = stage_outcomes(self.game, pool.stage, resting)
            prices = np.nan_to_num(played.price)
            more = min(self.effort.ladder_clearings // pool.state_cost // 10, SEEDS)
            spread = np.linspace(0, len(resting) - 1, more).astype(int)
            chosen = np.r_[prices.argmax(), prices.argmin(), played.profits.sum(axis=1).argmax(), spread]
            numbers = pool.add(resting[chosen])
            if not prediction.cycles:  # The oracle's own search for regrets was the deeper.
                pool.regrets[:, numbers] = np.minimum(pool.regrets[:, numbers], prediction.tolerance)
        pool.add(np.array([np.column_stack([plans[end] for plans in pool.options]) for end in (0, -1)]))

    def _leads(self, survey: Survey) -> dict[str, list[Lead]]:
        """The branches of quick searches for a cartel, the most promising first."""
        level, cartels = survey.benchmark.total + survey.tolerance, survey.cartels
        searches = {
            "price": cartels.best(survey.prices, self.discount, BRANCHES),
            "profit": cartels.best(survey.totals, self.discount, BRANCHES // 2),
        }
        # The critical discount lies below a discount at which a cartel pays, and above one at which none does.
        other = self.rng.uniform(*((0.2, self.discount) if searches["profit"].value > level else (self.discount, 1)))
        searches["patience"] = cartels.best(survey.totals, min(other, 0.999), BRANCHES // 2)
        return {goal: found.promising for goal, found in searches.items()}

    def _following(self, lead: Lead, survey: Survey, on_price: bool) -> tuple[np.ndarray, Aims]:
        """Start from a state of a branch's lottery, and aim for what its duals ask, give or take."""
        lottery, rng = lead.lottery, self.rng
        bearable = np.maximum(patience(lead.discount) * lottery.mean(survey.cartels.gains), 0)
        held = survey.cartels.regrets[:, lottery.states].max(axis=1)
        most = np.where(held > 0, np.maximum(bearable, held * rng.random()), bearable) * rng.uniform(
            0.8, 1.3, self.players
        )
        duals = lead.duals * rng.lognormal(0, 0.3, self.players)
        if rng.random() < 0.5:  # Let in an outsider, or favour a member.
            lucky = rng.integers(self.players)
            scale = np.ptp(survey.prices if on_price else survey.totals) / (np.ptp(survey.profits[lucky]) or 1)
            duals[lucky] += scale * rng.random() / (1 + patience(lead.discount))
            most[lucky] = max(most[lucky], survey.regrets[lucky].max() * rng.random())
        profits = patience(lead.discount) * duals + (not on_price)
        start = self.pool.states[rng.choice(lottery.states)]
        return start, Aims(np.array(float(on_price)), profits, duals * rng.random(), most)

    def _search_for(self, goal: str, survey: Survey, leads: dict[str, list[Lead]]) -> tuple[np.ndarray, Aims]:
        """Where a local search starts, and what it aims for."""
        rng, zeros, unbounded = self.rng, np.zeros(self.players), np.full(self.players, np.inf)
        if leads.get(goal):
            lead = leads[goal][min(rng.geometric(0.25), len(leads[goal])) - 1]
            return self._following(lead, survey, on_price=goal == "price")
        per_dollar = np.ptp(survey.prices) / (np.ptp(survey.totals) or 1)
        sign, richest = rng.choice([-1.0, 1.0]), self.pool.states[survey.totals.argmax()]
        if goal == "monopoly":
            return richest, Aims(np.array(-1e-7), zeros + 1, zeros, unbounded)
        if goal == "nash":
            among = survey.nash if len(survey.nash) else np.arange(len(survey.prices))
            start = self.pool.states[among[(sign * survey.prices[among]).argmax()]]
            return start, Aims(np.array(sign), zeros + 1e-6 * per_dollar, zeros, zeros)
        if goal == "coarse":
            start = self.pool.states[rng.integers(len(survey.prices))]
            return start, Aims(np.array(sign), zeros, per_dollar * rng.lognormal(1, 1.5, self.players), unbounded)
        inside = rng.random(self.players) < rng.uniform(0.3, 1.2)
        weights = inside * rng.lognormal(0, 0.7, self.players) * per_dollar
        start = richest if rng.random() < 0.5 else self.pool.states[survey.prices.argmax()]
        return start, Aims(
            np.array(rng.random() ** 2), weights, weights * rng.random() / 4, np.where(inside, np.inf, 0)
        )

    def search_locally(self, survey: Survey, count: int) -> None:
        leads, goals = self._leads(survey), [GOALS[at % len(GOALS)] for at in range(self.goals, self.goals + count)]
        starts, aims = zip(*(self._search_for(goal, survey, leads) for goal in goals), strict=True)
        self.goals += count
        # Some players start afresh, or every search would end where the last did.
        afresh = self.rng.random((count, 1, self.players)) < self.rng.choice([0, 0.2, 0.6], (count, 1, 1))
        shaken = np.where(afresh, self._random(count), starts)
        self.pool.add(_climb(self.pool, shaken, Aims(*map(np.array, zip(*aims, strict=True))), survey.tolerance))

    def add_neighbours(self, parents: np.ndarray, count: int) -> None:
        """States in which one player departs from a parent: to its best reply, another parent's plan, or any."""
        children = self.pool.states[self.rng.choice(parents, count)]
        others = np.where(self.rng.random((count, 1, 1)) < 0.6, self.rng.permutation(children), self._random(count))
        movers, replying = self.rng.integers(self.players, size=count), self.rng.random(count) < 0.4
        for child, other, mover, replies in zip(children, others, movers, replying, strict=True):
            (line,) = self.pool.lines(mover, child[None])
            child[:, mover] = line.plans[line.profits.argmax()] if replies else other[:, mover]
        self.pool.add(children)

    def widen_equilibria(self, survey: Survey, count: int) -> None:
        """Add states beside those that the correlated rungs use, or nearly use."""
        if self.pool.long:
            self.add_neighbours(highest(-survey.regrets.sum(axis=0), count), count)
            return
        survey.span(coarse=False), survey.span(coarse=True)
        used = [np.r_[one.lottery.states, highest(one.promise, 3)] for one in survey.optima]
        self.add_neighbours(np.concatenate([self.rng.choice(states, 20) for states in used]), count)

    def deepen(self) -> None:
        """In a long day, search harder for the regrets of the states that the Nash and cartel rungs rest on."""
        checked: set[int] = set()
        cost = self.pool.state_cost * len(self.prediction.hours)
        while self.effort.hourly_changes and (room := self.effort.ladder_clearings // cost - len(checked)) > 0:
            survey = self.survey()
            lottery = survey.cartels.best(survey.prices, self.discount, BRANCHES).lottery
            used = [*survey.nash[:1], *survey.nash[-1:], *(lottery.states if lottery else ())]
            for number in (new := [one for one in dict.fromkeys(used) if one not in checked][:room]):
                self.pool.deepen(number)
            checked.update(new)
            if not (self.pool.regrets > survey.regrets + survey.tolerance).any():
                return


def generate(prediction: Prediction, stage: int, discount: float, progress: Progress, enough: float = np.inf) -> Survey:
    """The states of one stage that its rungs need, as far as a search of bounded length finds them.

    It ends early once a cartel's price has passed `enough`.
    """
    generator = _Generator(prediction, stage, discount)
    generator.seed()
    pool, effort = generator.pool, generator.effort
    quick = replace(effort, equilibrium_work=effort.equilibrium_work // 30)
    for done in range(ROUNDS):
        progress(max(done / ROUNDS, min(pool.clearings / effort.ladder_clearings, 1)))
        left = effort.ladder_clearings - pool.clearings
        if (left <= 0 and done) or len(pool.prices) == prediction.size:
            break
        states = min(left // (ROUNDS - done) // pool.state_cost, MOST_SEARCHES * SWEEPS)
        survey = replace(generator.survey(), effort=quick)
        if enough < np.inf and survey.cartels.best(survey.prices, discount, BRANCHES, enough=enough).value > enough:
            break
        generator.search_locally(survey, max(states // (SWEEPS + 1), 1 if done else 3))
        generator.widen_equilibria(survey, max(states // 4, 1))
    if pool.long:
        generator.deepen()
    return generator.survey()
