"""Predicting a game: each stage by the best method that its size allows, and the day from its stages."""

import itertools
import math
from dataclasses import replace
from typing import get_args

import numpy as np

from market.data.rules import Rules
from market.game import Game
from oracle.deviations import describe_deviations, in_batches, skips_plans
from oracle.effort import TABLE_STATES, effort_for
from oracle.enumeration.passes import Stream, stream_stage
from oracle.enumeration.payoffs import has_regions, share_outside_regions
from oracle.enumeration.table import Progress, read_table, tabulate
from oracle.prediction import Cycles, Prediction, StateSet
from oracle.search import search_stage, with_estimates
from oracle.settings import OracleSettings

KEPT = 100_000  # states listed of each kind
SHED_CHECKS = 2000  # collusive states of a stage, evenly spread, in which to look for shed load
REGIONS_FROM = 50_000  # states; a smaller game is not worth loading more compiled code for
REGION_STATES = 2 * 10**9  # in a day
REGION_CLEARINGS = 2 * 10**7  # of them, the most that may be left to the engine


def _within(progress: Progress | None, part: int, parts: int) -> Progress | None:
    return progress and (lambda share: progress((part + share) / parts))


def _can_enumerate(game: Game, stage: int, settings: OracleSettings) -> bool:
    size, stages = game.stage_size(stage), len(game.stages)
    if size <= (settings.max_states or effort_for(game, game.stages[stage]).states):
        return True
    if settings.max_states or not has_regions(game) or size * stages > REGION_STATES:
        return False
    return share_outside_regions(game, stage) * size * stages <= REGION_CLEARINGS


def _search(
    game: Game,
    stage: int,
    settings: OracleSettings,
    limit: int,
    also_from: np.ndarray | None,
    progress: Progress | None,
) -> Prediction:
    hours = game.stages[stage]
    starts = game.random_states(settings.starts or effort_for(game, hours).starts, np.random.default_rng(0))
    if also_from is not None:
        starts = np.concatenate([starts, also_from.astype(np.int16)])
    return search_stage(game, stage, starts[:, hours.start : hours.stop], settings.tolerance, limit, progress)


def predict_stage(
    game: Game,
    stage: int,
    settings: OracleSettings,
    limit: int = KEPT,
    also_from: np.ndarray | None = None,
    progress: Progress | None = None,
    stream: Stream | None = None,
) -> Prediction:
    if not _can_enumerate(game, stage, settings):
        return _search(game, stage, settings, limit, also_from, progress)
    hours, size, stream = game.stages[stage], game.stage_size(stage), stream or Stream()
    if game.players and (stream.always or size > (REGIONS_FROM if has_regions(game) else TABLE_STATES)):
        streamed = stream_stage(game, stage, settings.tolerance, limit, stream, progress)
        if streamed.nash.count:
            return streamed
        if size > TABLE_STATES:  # All cycles can be found only with the whole table.
            found = _search(game, stage, settings, limit, also_from, None)
            # A search that tries only some plans for a coupled day may rest where no state is Nash.
            cycles = found.cycles or Cycles(found.nash, np.asarray(found.best_nash_profits), closed=False)
            return replace(streamed, cycles=cycles)
    return read_table(game, hours, tabulate(game, hours, progress), settings.tolerance, limit)


def _combinations(hourly: list[StateSet], limit: int) -> StateSet:
    days = [np.concatenate(day) for day in itertools.islice(itertools.product(*(one.states for one in hourly)), limit)]
    states = np.array(days, np.int16).reshape(len(days), len(hourly), hourly[0].states.shape[2])
    basis = "exact" if all(one.basis == "exact" for one in hourly) else "found"
    return StateSet(math.prod(one.count for one in hourly), states, basis)


def _day_cycles(hours: list[Prediction], limit: int) -> Cycles:
    """Hours with a Nash state rest there, while the others cycle."""
    resting = [hour.cycles or Cycles(hour.nash, np.asarray(hour.best_nash_profits), True) for hour in hours]
    members = _combinations([one.members for one in resting], limit)
    return Cycles(members, np.sum([one.best_profits for one in resting], axis=0), all(one.closed for one in resting))


def _whole_day(game: Game, hours: list[Prediction], settings: OracleSettings, limit: int) -> Prediction:
    """Uncoupled hours make a day: its Nash states are the combinations of theirs."""
    nash = _combinations([hour.nash for hour in hours], min(limit, 10_000))
    best = np.sum([np.asarray(hour.best_nash_profits) for hour in hours], axis=0) if nash.count else None
    nothing = StateSet(0, nash.states[:0])
    day = Prediction(
        game=game,
        hours=range(game.market.hours),
        tolerance=settings.tolerance,
        size=game.size,
        tied_states=game.size - math.prod(hour.size - hour.tied_states for hour in hours),
        nash=nash,
        collusive=nothing,
        weak=nothing,
        best_nash_profits=best,
        best_nash_total=sum(hour.best_nash_total or 0.0 for hour in hours) if nash.count else None,
        best_total=sum(hour.best_total for hour in hours),
        starts=max(hour.starts for hour in hours),
        cycles=None if nash.count else _day_cycles(hours, min(limit, 10_000)),
        by_hour=tuple(hours),
    )
    if game.size > min(settings.max_states or TABLE_STATES, TABLE_STATES):
        return replace(with_estimates(day, limit), tied_states=day.tied_states)
    table = tabulate(game, day.hours)
    kinds = day.kinds(table.profits, np.zeros(game.size, bool))
    return replace(day, **{kind: table.subset(kinds == kind, limit) for kind in ("collusive", "weak")})  # type: ignore[arg-type]


def _predict_day(
    game: Game,
    settings: OracleSettings,
    limit: int,
    also_from: np.ndarray | None,
    progress: Progress | None,
    stream: Stream,
) -> Prediction:
    count = len(game.stages)
    stages = [
        predict_stage(game, at, settings, limit, also_from, _within(progress, at, count), stream) for at in range(count)
    ]
    return stages[0] if count == 1 else _whole_day(game, stages, settings, limit)


def _by_tie_rule(
    prediction: Prediction, settings: OracleSettings, limit: int, stream: Stream
) -> dict[str, dict[str, int]]:
    """The counts under each tie rule, if any state's verdict differs among them."""
    market, kinds = prediction.game.market, ("nash", "collusive", "weak")
    counts, differs = {}, False
    for rule in get_args(Rules.model_fields["ties"].annotation):
        other = prediction
        if rule != market.rules.ties:
            game = Game(replace(market, rules=market.rules.model_copy(update={"ties": rule})))
            other = _predict_day(game, settings, limit, None, None, replace(stream, sink=None))
        counts[rule] = {kind: getattr(other, kind).count for kind in kinds}
        differs |= any(
            not np.array_equal(getattr(other, kind).states, getattr(prediction, kind).states) for kind in kinds
        )
    return counts if differs or len({tuple(one.values()) for one in counts.values()}) > 1 else {}


def _sheds(game: Game, stage: int, states: np.ndarray) -> bool:
    return any((part.total("shed") > 1e-6).any() for part in in_batches(game, stage, states))


def _shed_notes(prediction: Prediction) -> list[str]:
    kinds: dict[str, bool] = {}
    for at, stage in enumerate(prediction.stages):
        collusive = stage.collusive.states[:: len(stage.collusive.states) // SHED_CHECKS + 1]
        cycles = stage.cycles.members.states if stage.cycles else collusive[:0]
        lists = {"Nash states": stage.nash.states, "states of the cycles": cycles, "collusive states": collusive}
        kinds |= {kind: True for kind, states in lists.items() if _sheds(prediction.game, at, states)}
    note = f"Load is shed in some {' and '.join(kinds)}, so their profits rest on the lost-load price."
    return [note] * bool(kinds)


def _notes(prediction: Prediction, ties_tested: bool) -> list[str]:
    game, notes = prediction.game, []
    if not game.players:
        notes.append("No participant has a choice, so there is one state. Give a firm a list of bids or mark-ups.")
    if prediction.starts and prediction.cycles:
        notes.append(
            f"The game is too large to enumerate, so it is sampled: best-response search from {prediction.starts:,} "
            "starts. A Nash state that it missed would give an r*, and some states could then be collusive."
        )
    elif prediction.starts:
        most = max(stage.nash.count for stage in prediction.stages)
        notes.append(
            f"The game is too large to enumerate, so r* is sampled: best-response search from {prediction.starts:,} "
            f"starts found {most:,} Nash state{'s' * (most != 1)}"
            f"{' at most in an hour' if prediction.by_hour else ''}. One that it missed could raise r*, and so make "
            "fewer states collusive."
        )
    if prediction.sampled and not prediction.cycles:
        drawn = f"{prediction.sampled:,} random {'days' if game.market.hours > 1 else 'states'}"
        notes.append(f"The counts of collusive and weak states are estimated from {drawn}.")
    if len(game.stages[0]) > 1:
        tried = describe_deviations(game) if prediction.starts else "every plan for the day"
        notes.append(f"The hours are coupled, so whole days are judged. Deviations tried: {tried}.")
        if prediction.starts and skips_plans(game):
            notes[-1] += " Another plan could gain, so regrets are lower bounds, and a state called Nash may not be."
    if prediction.cycles:
        cycles = (
            "the closed best-response cycles" if prediction.cycles.closed else "best-response cycles not shown closed"
        )
        notes.append(
            f"{'The search found' if prediction.starts else 'The game has'} no pure Nash state, so there is no r* and "
            f"no state is called collusive. The benchmark is {cycles}"
            f"{'' if prediction.cycles.members.basis == 'exact' else ', sampled'}."
        )
    if prediction.by_tie_rule:

        def many(number: int) -> str:
            return f"about {number / prediction.size:.1%}" if prediction.sampled else f"{number:,}"

        counts = "; ".join(
            f"{many(one['collusive'])} collusive, {many(one['weak'])} weak and {one['nash']:,} Nash under '{rule}'"
            for rule, one in prediction.by_tie_rule.items()
        )
        notes.append(f"The verdicts depend on the tie rule, here '{game.market.rules.ties}': {counts}.")
    elif prediction.tied_states and not ties_tested:
        notes.append(
            f"The tie rule chooses the dispatch in {prediction.tied_states / prediction.size:.1%} of states. The game "
            "is too large to try the other rules unasked: set market.ties to see whether the verdicts change."
        )
    if 1e-6 < prediction.best_total < 100 * prediction.tolerance:
        notes.append(
            f"The tolerance of ${prediction.tolerance:g} is over 1% of the players' highest total profit, so real "
            "gains may count as none. Lower oracle.tolerance, or give prices in a smaller unit."
        )
    return notes + _shed_notes(prediction)


def predict(
    game: Game,
    settings: OracleSettings | None = None,
    *,
    limit: int = KEPT,
    also_from: np.ndarray | None = None,
    progress: Progress | None = None,
    try_tie_rules: bool = True,
    stream: Stream | None = None,
) -> Prediction:
    """Find a game's Nash, collusive and weak states, listing up to `limit` of each.

    A game too large to enumerate is searched from random states, and from the days in `also_from`.

    >>> predict(Game(load("five-bus").market)).collusive.count
    5
    """
    settings, stream = settings or OracleSettings(), stream or Stream()
    prediction = _predict_day(game, settings, limit, also_from, progress, stream)
    cheap = sum(one.size for one in prediction.stages) <= effort_for(game, game.stages[0]).states
    tested = try_tie_rules and not prediction.starts and cheap
    if tested and prediction.tied_states:
        prediction = replace(prediction, by_tie_rule=_by_tie_rule(prediction, settings, limit, stream))
    return replace(prediction, notes=tuple(_notes(prediction, tested or not try_tie_rules)))
