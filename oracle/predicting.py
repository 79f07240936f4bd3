"""Predicting a game: each stage by the best method that its size allows, and the day from its stages."""

import itertools
import math
from dataclasses import replace
from functools import partial
from typing import cast, get_args

import numpy as np

from market.data.rules import Rules
from market.game import Game
from oracle.effort import LADDER_STATES, TABLE_STATES, effort_for
from oracle.enumeration.passes import Stream, stream_stage
from oracle.enumeration.payoffs import has_regions, share_outside_regions
from oracle.enumeration.table import Table, read_table, tabulate
from oracle.keeping import replaying
from oracle.ladder.building import Builder, CartelPrice, price_cartel, survey_stage, survey_table, truthful_outcome
from oracle.notes import notes_on
from oracle.prediction import Cycles, Prediction, StateSet
from oracle.progress import Progress, between, part_of, unwatched
from oracle.rungs import day_ladder, hour_weights, weakest
from oracle.search import search_stage, with_estimates
from oracle.settings import OracleSettings

KEPT = 100_000  # states listed of each kind
REGIONS_FROM = 50_000  # states; a smaller game is not worth loading more compiled code for
REGION_STATES = 2 * 10**9  # in a day
REGION_CLEARINGS = 2 * 10**7  # of them, the most that may be left to the engine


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


def _solve_stage(
    game: Game,
    stage: int,
    settings: OracleSettings,
    limit: int,
    also_from: np.ndarray | None,
    progress: Progress,
    stream: Stream,
) -> tuple[Prediction, Table | None]:
    """A stage's prediction, and the whole table if it was made on the way."""
    if not _can_enumerate(game, stage, settings):
        return _search(game, stage, settings, limit, also_from, progress), None
    hours, size = game.stages[stage], game.stage_size(stage)
    if game.players and (stream.always or size > (REGIONS_FROM if has_regions(game) else TABLE_STATES)):
        streamed = stream_stage(game, stage, settings.tolerance, limit, stream, progress)
        if streamed.nash.count:
            return streamed, None
        if size > TABLE_STATES:  # All cycles can be found only with the whole table.
            found = _search(game, stage, settings, limit, also_from, None)
            # A search that tries only some plans for a coupled day may rest where no state is Nash.
            cycles = found.cycles or Cycles(found.nash, np.asarray(found.best_nash_profits), closed=False)
            return replace(streamed, cycles=cycles), None
    table = tabulate(game, hours, progress)
    return read_table(game, hours, table, settings.tolerance, limit), table


def predict_stage(game: Game, stage: int, settings: OracleSettings, limit: int = KEPT) -> Prediction:
    """One stage alone, without its ladder."""
    return _solve_stage(game, stage, settings, limit, None, unwatched, Stream())[0]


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
        ladder=day_ladder([hour.ladder for hour in hours if hour.ladder]) if hours[0].ladder else None,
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
    progress: Progress,
    stream: Stream,
    ladder: bool,
) -> Prediction:
    count, keep, stages = len(game.stages), stream.keeper(game), []
    replayed = replaying(game, keep)
    builder = Builder(replayed, settings)

    def solved(at: int) -> Prediction:
        """Without its game, which cannot be stored."""
        own, share = part_of(progress, at, count), 0.5 if ladder else 1
        game.forget()  # A stage's last digits must not depend on whether those before it were stored ones.
        stage, table = _solve_stage(replayed, at, settings, limit, also_from, between(own, 0, share), stream)
        rungs = builder.ladder(stage, table, between(own, share, 1)) if ladder else None
        return replace(stage, ladder=rungs, game=cast(Game, None))

    for at in range(count):
        # A sink must be given every stage's states.
        stage = (
            solved(at) if stream.sink else keep(("stage", at, settings, limit, also_from, ladder), partial(solved, at))
        )
        stages.append(replace(stage, game=game))
        progress((at + 1) / count)
    game.forget()
    return stages[0] if count == 1 else _whole_day(game, stages, settings, limit)


def _by_tie_rule(
    prediction: Prediction, settings: OracleSettings, limit: int, stream: Stream, progress: Progress
) -> dict[str, dict[str, int]]:
    """The counts under each tie rule, if any state's verdict differs among them."""
    market, kinds = prediction.game.market, ("nash", "collusive", "weak")
    counts, differs = {}, False
    rules = get_args(Rules.model_fields["ties"].annotation)
    parts = (part_of(progress, at, len(rules) - 1) for at in itertools.count())
    for rule in rules:
        other = prediction
        if rule != market.rules.ties:
            game = Game(replace(market, rules=market.rules.model_copy(update={"ties": rule})))
            other = _predict_day(game, settings, limit, None, next(parts), replace(stream, sink=None), ladder=False)
        counts[rule] = {kind: getattr(other, kind).count for kind in kinds}
        differs |= any(
            not np.array_equal(getattr(other, kind).states, getattr(prediction, kind).states) for kind in kinds
        )
    return counts if differs or len({tuple(one.values()) for one in counts.values()}) > 1 else {}


def predict(
    game: Game,
    settings: OracleSettings | None = None,
    *,
    limit: int = KEPT,
    also_from: np.ndarray | None = None,
    progress: Progress | None = None,
    try_tie_rules: bool = True,
    stream: Stream | None = None,
    ladder: bool = False,
) -> Prediction:
    """Find a game's Nash, collusive and weak states, listing up to `limit` of each, and its ladder of prices.

    A game too large to enumerate is searched from random states, and from the days in `also_from`.

    >>> predict(Game(load("five-bus").market)).collusive.count
    5
    """
    settings, stream = settings or OracleSettings(), stream or Stream()
    cheap = sum(map(game.stage_size, range(len(game.stages)))) <= effort_for(game, game.stages[0]).states
    first = (0.8 if ladder else 1 / 3) if try_tie_rules and cheap else 1  # of the work, about
    prediction = _predict_day(game, settings, limit, also_from, between(progress, 0, first), stream, ladder)
    tested = try_tie_rules and not prediction.starts and cheap
    if tested and prediction.tied_states:
        counts = _by_tie_rule(prediction, settings, limit, stream, between(progress, first, 1))
        prediction = replace(prediction, by_tie_rule=counts)
    return replace(prediction, notes=tuple(notes_on(prediction, tested or not try_tie_rules)))


def _has_table(game: Game, stage: int, settings: OracleSettings) -> bool:
    return game.stage_size(stage) <= LADDER_STATES and _can_enumerate(game, stage, settings)


def is_tabled(game: Game, settings: OracleSettings) -> bool:
    """Whether the ladder draws on every state, so that its threats and regrets are exact."""
    return all(_has_table(game, stage, settings) for stage in range(len(game.stages)))


def cartel_price(
    game: Game,
    settings: OracleSettings | None = None,
    *,
    stop_above: float | None = None,
    stream: Stream | None = None,
) -> CartelPrice:
    """The price of the ladder's cartel, without the other rungs and without the reference clearing's check.

    Once a price above `stop_above` is proved, that may be returned in place of the highest.
    """
    given, most = settings or OracleSettings(), np.inf if stop_above is None else stop_above

    def priced(at: int, enough: float) -> CartelPrice:
        if _has_table(game, at, given):
            survey = survey_table(game, game.stages[at], tabulate(game, game.stages[at]), given.tolerance)
        else:
            stage, table = _solve_stage(game, at, given, KEPT, None, unwatched, stream or Stream())
            survey = survey_stage(stage, table, given.discount, unwatched, enough)
        return price_cartel(survey, given.discount, enough)

    if len(game.stages) == 1:
        return priced(0, most)
    weights = hour_weights([float(truthful_outcome(game, hours).total("served")) for hours in game.stages])
    # The first cartel that is found in each hour often passes the level already.
    hourly = [priced(at, most if stop_above is None else -np.inf) for at in range(len(weights))]
    for at in () if stop_above is None else np.argsort(-weights, kind="stable").tolist():
        room = most - weights @ [one.price for one in hourly]
        if room >= 0 and hourly[at].basis != "exact":
            hourly[at] = priced(at, hourly[at].price + room / max(weights[at], 1e-12))
    return CartelPrice(float(weights @ [one.price for one in hourly]), weakest(one.basis for one in hourly))
