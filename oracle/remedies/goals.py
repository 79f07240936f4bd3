"""What a remedy must achieve: no collusive state, or a cartel's price within a ceiling at several loads."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import Market
from market.game import Game
from market.tolerances import tidy
from oracle.effort import LADDER_STATES, effort_for
from oracle.enumeration.passes import Stream
from oracle.extremes import extreme_days, resting_states
from oracle.predicting import cartel_price, is_tabled, predict
from oracle.prediction import Prediction
from oracle.remedies.changes import Change
from oracle.rungs import Basis, Ladder, weakest
from oracle.settings import OracleSettings

QUICK_STATES = 3000  # hours of states, up to which a candidate takes a fraction of a second
ROUNDING = 1e-6  # $/MWh


@dataclass(frozen=True)
class Counts:
    """The states of a changed game."""

    nash: int
    collusive: int
    weak: int
    exhaustive: bool
    cheapest_nash_price: float | None
    dearest_nash_price: float | None


@dataclass(frozen=True)
class Priced:
    """The dearest cartel that was seen. Once one is past the ceiling, the search for a dearer one ends."""

    cartel_price: float
    load: float  # the factor at which
    basis: Basis


@dataclass(frozen=True)
class Trial:
    """A candidate, and what the oracle says of the game that it makes."""

    change: Change
    works: bool
    exact: bool  # whether that verdict is proved
    figures: Counts | Priced

    @property
    def price(self) -> float:
        """Of equal changes, the one with the lowest is best."""
        return self.figures.cartel_price if isinstance(self.figures, Priced) else self.figures.dearest_nash_price or 0


class Goal(ABC):
    """It remembers each trial, so a search may ask twice."""

    def __init__(self, market: Market, settings: OracleSettings, stream: Stream | None = None) -> None:
        self.market, self.settings, self.stream = market, settings, stream
        self.game = Game(market)
        states = sum(self.game.stage_size(at) * len(hours) for at, hours in enumerate(self.game.stages))
        self.quick = not self.game.slow and states <= QUICK_STATES
        self._trials: dict[Change, Trial] = {}

    @abstractmethod
    def _judge(self, change: Change) -> Trial: ...

    def trial(self, change: Change) -> Trial:
        if change not in self._trials:
            self._trials[change] = self._judge(change)
        return self._trials[change]

    def market_of(self, trial: Trial) -> Market:
        """The changed market that decided a trial."""
        return trial.change.applied_to(self.market)

    def confirms(self, trial: Trial) -> bool:
        """Whether a candidate that works still does under a closer look. If not, its trial is corrected."""
        return True


def leaves_no_collusion(found: Prediction) -> bool:
    # Random days would miss a day that is collusive in every hour, so where days are sampled the hours count too.
    judged = (found,) if found.exhaustive else (found, *found.by_hour)
    return found.nash.count > 0 and not any(one.collusive.count for one in judged)


class NoCollusion(Goal):
    """A Nash state is left, and no collusive one."""

    def _judge(self, change: Change) -> Trial:
        game = Game(change.applied_to(self.market))
        found = predict(game, self.settings, try_tie_rules=False, stream=self.stream)
        prices: list[float | None] = [None, None]
        if found.nash.count:
            days = game.play(np.array(extreme_days(game, resting_states(found)))).summed
            prices = [None if np.isnan(price) else price for price in tidy(days.price).tolist()]
        counts = Counts(found.nash.count, found.collusive.count, found.weak.count, found.exhaustive, *prices)
        return Trial(change, leaves_no_collusion(found), found.exhaustive, counts)


def ladder_of(prediction: Prediction) -> Ladder:
    assert prediction.ladder is not None
    return prediction.ladder


class Ceiling(Goal):
    """The cartel's price is at most `price` in each of some markets, which are given by their factor on the load.

    Candidates get a quick look, which in a large game samples the Nash states. An answer gets the whole oracle.
    """

    def __init__(
        self, markets: Mapping[float, Market], price: float, settings: OracleSettings, stream: Stream | None = None
    ) -> None:
        super().__init__(markets[1], settings, stream)
        self.markets, self.price = markets, price
        states = settings.max_states or effort_for(self.game, self.game.stages[0]).states
        self._sampling = settings.model_copy(update={"max_states": min(states, LADDER_STATES)})
        self._shortfall = 0.0  # the most by which a quick look has been too low
        self._checked: dict[Change, dict[float, Prediction]] = {}

    def holds(self, price: float) -> bool:
        return price <= self.price + ROUNDING

    def _judge(self, change: Change) -> Trial:
        level, seen = self.price - self._shortfall + ROUNDING, []
        for load, market in self.markets.items():
            game = Game(change.applied_to(market))
            found = cartel_price(game, self._sampling, stop_above=level, stream=self.stream)
            seen.append(Priced(float(tidy(found.price)), load, found.basis))
            if found.price > level:  # With every state's regrets, one rotation is proof enough.
                return Trial(change, False, is_tabled(game, self._sampling) and not self.holds(found.price), seen[-1])
        basis, dearest = weakest(one.basis for one in seen), max(seen, key=lambda one: one.cartel_price)
        return Trial(change, True, basis == "exact", replace(dearest, basis=basis))

    def market_of(self, trial: Trial) -> Market:
        assert isinstance(trial.figures, Priced)
        return trial.change.applied_to(self.markets[trial.figures.load])

    def check(self, change: Change) -> dict[float, Prediction]:
        """What `oracle` says of a change, by load. It replaces the quick look."""
        if change not in self._checked:
            found = self._checked[change] = {
                load: predict(
                    Game(change.applied_to(market)),
                    self.settings,
                    try_tie_rules=load == 1,
                    stream=self.stream,
                    ladder=True,
                )
                for load, market in self.markets.items()
            }
            ladders = {load: ladder_of(one) for load, one in found.items()}
            load = max(ladders, key=lambda load: ladders[load].cartel.price)
            price, basis = ladders[load].cartel.price, weakest(one.basis for one in ladders.values())
            exact = (basis if self.holds(price) else ladders[load].basis) == "exact"
            self._trials[change] = Trial(change, self.holds(price), exact, Priced(float(tidy(price)), load, basis))
        return self._checked[change]

    def confirms(self, trial: Trial) -> bool:
        self.check(trial.change)
        checked = self._trials[trial.change]
        if not checked.works:  # Its neighbours would fail likewise, each after a long check.
            self._shortfall = max(self._shortfall, checked.price - trial.price)
        return checked.works
