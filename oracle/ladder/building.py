"""Putting a stage's ladder together, rung by rung."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from market.game import Game, Outcomes
from oracle.deviations import stage_outcomes
from oracle.effort import LADDER_STATES, effort_for
from oracle.enumeration.table import Table, tabulate
from oracle.ladder.candidates import whole_table
from oracle.ladder.critical_discount import critical_discount
from oracle.ladder.generation import generate
from oracle.ladder.list_ends import ListEndFinder
from oracle.ladder.lotteries import Lottery
from oracle.ladder.recheck import Referee
from oracle.ladder.survey import Survey
from oracle.prediction import Prediction
from oracle.progress import Progress, between
from oracle.rungs import Basis, Cartel, Ladder, Monopoly, Turn, weakest
from oracle.settings import OracleSettings

FEW_BRANCHES = 40  # to try for an exact price, before a bound will do
_BASES = {
    "found": "The game is too large for a whole table, so the rungs come from the states that a search found, with "
    "exact regrets. A range may be wider, and a cartel dearer; or cheaper, if a Nash state was missed.",
    "estimated": "The day has too many plans to try, so the rungs are estimates: regrets come from a search and may "
    "be too low, and the correlated ranges take each hour by itself.",
}
_CUT_SHORT = "The search for {} was cut short, so it shows what was found."
_NO_EQUILIBRIUM = "The search found no correlated equilibrium, so the lotteries nearest to one stand in."
_NO_CARTEL = "No state is Nash and no rotation is sustainable, so the cartel rung shows the dearest correlated price."
_NOTHING_SERVED = "Buyers get nothing in some states, whose price counts as 0."
_SHEDS = "Load is shed in the cartel's rotation, so its price rests on the lost-load price."
_MORE_NASH = "The ladder's search found Nash states beyond those that the oracle lists, and its threats count them."
_PARTLY_CHECKED = "The reference clearing checked the rotation's states, but only the most gainful of its deviations."
_REFUTED = (
    "The reference clearing did not confirm the rotation that was found, so it is left out, and a cartel may be dearer "
    "than shown. Set market.engine to cvxpy to have the reference clear every state."
)


class CartelPrice(NamedTuple):
    price: float
    basis: Basis


def truthful_outcome(game: Game, hours: range) -> Outcomes:
    """Added up over some hours."""
    return Outcomes(game.outcome_of(game.truthful)[hours]).summed


def survey_table(game: Game, hours: range, table: Table, tolerance: float) -> Survey:
    whole = whole_table(table)
    return Survey(
        states=table.space.states,
        prices=whole.prices,
        profits=whole.profits,
        regrets=whole.regrets,
        parts=(whole,),
        shares=np.ones(1),
        basis="exact",
        tolerance=tolerance,
        effort=effort_for(game, hours),
    )


def survey_stage(
    prediction: Prediction, table: Table | None, discount: float, progress: Progress, enough: float = np.inf
) -> Survey:
    """The whole table, if the prediction enumerated the stage and it is small enough; or else generated states."""
    game, hours = prediction.game, prediction.hours
    if prediction.starts or prediction.size > LADDER_STATES:
        return generate(prediction, game.stages.index(hours), discount, progress, enough)
    return survey_table(game, hours, table or tabulate(game, hours, progress), prediction.tolerance)


# These leave no price in doubt, so a report may keep them for its fine print.
OF_METHOD = (_NO_CARTEL, _PARTLY_CHECKED, _CUT_SHORT.format("the critical discount"))


def _basis(survey: Survey, proved: bool) -> Basis:
    if not all(one.holds for one in survey.optima):
        return "estimated"
    return weakest([survey.basis, "exact" if proved and all(one.proved for one in survey.optima) else "found"])


def price_cartel(survey: Survey, discount: float, stop_above: float = np.inf) -> CartelPrice:
    """The cartel's price alone. Once it is known to be above `stop_above`, a lower bound will do."""
    # Most searches end within a few branches, and then the price is exact.
    found = survey.cartels.best(survey.prices, discount, FEW_BRANCHES) if stop_above < np.inf else None
    if found is None or not (found.proved or found.value > stop_above):
        found = survey.cartels.best(survey.prices, discount, survey.branches, enough=stop_above)
    return CartelPrice(found.value if found.lottery else survey.benchmark.price, _basis(survey, found.proved))


def _monopoly(survey: Survey) -> Monopoly:
    richest = np.flatnonzero(survey.totals >= survey.totals.max() - max(survey.tolerance, 1e-5))
    return Monopoly(float(survey.prices[richest].min()), float(survey.totals.max()))


class Builder:
    """Builds the ladders of a game's stages."""

    def __init__(self, game: Game, settings: OracleSettings) -> None:
        self.game, self.discount = game, settings.discount
        self._referee, self._ends = Referee(game), ListEndFinder(game)

    def _named(self, players: np.ndarray | np.bool) -> tuple[str, ...]:
        return tuple(self.game.names[player] for player in np.flatnonzero(players))

    def _with_rotation(self, cartel: Cartel, survey: Survey, hours: range, lottery: Lottery) -> Cartel:
        holding, turns = survey.cartels.regrets[:, lottery.states] > 0, []
        for at in np.argsort(-lottery.weights, kind="stable"):
            number = lottery.states[at]
            state = survey.states(np.array([number]))[0]
            described, holders = self.game.describe(state, hours), self._named(holding[:, at])
            price, profits = float(survey.prices[number]), survey.profits[:, number].copy()
            turns.append(Turn(float(lottery.weights[at]), state, described, price, profits, holders))
        members, gaining = holding.any(axis=1), lottery.mean(survey.cartels.gains) > max(survey.tolerance, 1e-5)
        return replace(
            cartel,
            price=float(lottery.mean(survey.prices)),
            members=self._named(members),
            free_riders=self._named(gaining & ~members),
            rotation=tuple(turns),
            sustainable=True,
        )

    def _cartel(self, survey: Survey, stage: int, notes: list[str], progress: Progress) -> tuple[Cartel, Basis]:
        """The cartel rung, checked. What a reader must know of it is added to the notes."""
        benchmark, cartels, branches = survey.benchmark, survey.cartels, survey.branches
        dearest = cartels.best(survey.prices, self.discount, branches)
        progress(0.15)
        richest = cartels.best(survey.totals, self.discount, branches)
        progress(0.3)
        level = benchmark.total + max(survey.tolerance, 1e-5)
        critical = critical_discount(cartels, survey.totals, level, branches, between(progress, 0.3, 0.7))
        proved = {
            "the cartel's price": dearest.proved,
            "its profit": richest.proved,
            "the critical discount": critical.proved,
        }
        if cut := [what for what, done in proved.items() if not done]:
            notes.append(_CUT_SHORT.format(" and ".join(cut)))
        basis = _basis(survey, not cut)
        none = Cartel(self.discount, benchmark.price, benchmark.total, critical.discount, (), (), (), False)
        if dearest.lottery is None:
            notes.append(_NO_CARTEL)
            return none, basis
        profit = max(richest.value, float(dearest.lottery.mean(survey.totals)))
        cartel = self._with_rotation(replace(none, profit=profit), survey, self.game.stages[stage], dearest.lottery)
        verdict = self._referee.check(stage, cartel.rotation, benchmark.threats, self.discount, survey.tolerance)
        if not verdict.confirmed:
            notes.append(_REFUTED)
            return replace(none, critical_discount=None), "estimated"
        if verdict.cleared < verdict.of:
            notes.append(_PARTLY_CHECKED)
        if stage_outcomes(self.game, stage, survey.states(dearest.lottery.states)).total("shed").max() > 1e-6:
            notes.append(_SHEDS)
        return cartel, basis

    def ladder(self, prediction: Prediction, table: Table | None, progress: Progress) -> Ladder:
        """Of one stage, from its prediction, and its table if that is at hand."""
        hours, stage = prediction.hours, self.game.stages.index(prediction.hours)
        survey = survey_stage(prediction, table, self.discount, between(progress, 0, 0.6))
        correlated = survey.span(coarse=False)
        coarse = survey.span(coarse=True).joined(correlated)
        benchmark, notes = survey.benchmark, [_BASES[survey.basis]] if survey.basis != "exact" else []
        progress(0.7)
        if not all(one.holds for one in survey.optima):
            notes.append(_NO_EQUILIBRIUM)
        elif not all(one.proved for one in survey.optima):
            notes.append(_CUT_SHORT.format("correlated equilibria"))
        cartel, basis = self._cartel(survey, stage, notes, between(progress, 0.7, 1))
        listed = prediction.best_nash_profits
        if len(survey.nash) and (listed is None or (benchmark.threats > listed + survey.tolerance + 1e-5).any()):
            notes.append(_MORE_NASH)
        truthful = truthful_outcome(self.game, hours)
        if truthful.total("served") and table is not None and np.isnan(table.prices).any():
            notes.append(_NOTHING_SERVED)
        most = survey.effort.list_ends
        nash = survey.nash[np.linspace(0, len(survey.nash) - 1, min(most, len(survey.nash))).astype(int)]
        ladder = Ladder(
            hours=hours,
            names=tuple(self.game.names),
            tolerance=survey.tolerance,
            demand=float(truthful.total("served")),
            truthful=float(np.nan_to_num(truthful.price)),
            nash=survey.nash_span,
            correlated=correlated,
            coarse=coarse,
            cartel=cartel,
            monopoly=_monopoly(survey),
            power_price=benchmark.price,
            threats=benchmark.threats,
            basis=basis,
            nash_ends=self._ends.in_stage(stage, survey.states(nash)),
            cartel_ends=self._ends.in_stage(stage, np.array([turn.state for turn in cartel.rotation])),
            notes=tuple(notes),
        )
        progress(1)
        return ladder
