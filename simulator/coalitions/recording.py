"""The figures of a coalition analysis, and what limits them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from market.game import Game
from market.tolerances import tidy
from oracle.coalitions.analysis import Analysis, Parts
from oracle.coalitions.contest import Contest
from oracle.coalitions.joint_offers import outsiders_of
from oracle.coalitions.limit_pricing import LimitPricing
from oracle.coalitions.responses import Course
from oracle.coalitions.screening import recommitted
from oracle.coalitions.values import Coalition
from oracle.coalitions.window import Window
from simulator.analysis.notes import game_notes
from simulator.coalitions.records import (
    AgreedDay,
    Agreement,
    Cheating,
    CoalitionStudy,
    LimitPricingDay,
    Oligopoly,
    OligopolyDay,
    Responses,
    Standings,
    ValuedCoalition,
)
from simulator.output.wording import count, listing, plural
from simulator.study.figures import DayFigures, day_figures


def _dollars(value: Any) -> float:
    return float(tidy(value))


def _names(game: Game, players: Iterable[int]) -> list[str]:
    return [game.players[player].name for player in players]


def _by_name(game: Game, values: np.ndarray) -> dict[str, float]:
    return dict(zip(game.names, tidy(values).tolist(), strict=True))


def _responses(window: Window, course: Course, players: tuple[int, ...]) -> Responses:
    return Responses(course.status, [window.describe(choice, players) for choice in course.choices])


def _mean_total(window: Window, course: Course, name: str) -> float:
    return _dollars(window.play(course.choices).total(name).sum(axis=1).mean())


def _agreement(contest: Contest, members: tuple[int, ...], course: Course) -> Agreement:
    window, gains = contest.window, course.mean - contest.oligopoly.mean
    return Agreement(
        offers=window.describe(course.choices[0], members),
        reply=_responses(window, course, outsiders_of(window, members)),
        gain=_dollars(gains[list(members)].sum()),
        gains=_by_name(window.game, gains),
    )


def _valued(contest: Contest, coalition: Coalition) -> ValuedCoalition:
    window, game, members, course = contest.window, contest.window.game, coalition.members, coalition.course
    cheating = {
        game.names[member]: Cheating(_dollars(gain), next(iter(window.describe(to, (member,)).values())))
        for member, (gain, to) in coalition.cheating.items()
    }
    return ValuedCoalition(
        **vars(_agreement(contest, members, course)),
        members=_names(game, members),
        gain_per_member=_dollars(coalition.gain_per_member),
        full_gain=None if coalition.full_gain is None else _dollars(coalition.full_gain),
        full_gains=None if coalition.full_gains is None else _by_name(game, coalition.full_gains),
        cheating=cheating,
        without_side_payments=_agreement(contest, members, coalition.unpaid) if coalition.unpaid else None,
        stable=not cheating,
        exhaustive=coalition.exhaustive,
        consumer_cost=_mean_total(window, course, "consumer_cost"),
        shed=_mean_total(window, course, "shed"),
    )


def _standings(contest: Contest) -> Standings:
    window, game, course = contest.window, contest.window.game, contest.oligopoly
    oligopoly = Oligopoly(
        **vars(_responses(window, course, window.choosers)),
        consumer_cost=_mean_total(window, course, "consumer_cost"),
        shed=_mean_total(window, course, "shed"),
        profits=_by_name(game, course.mean),
    )
    return Standings(
        oligopoly=oligopoly,
        forms=_names(game, contest.forms.members) if contest.forms else None,
        searched=contest.searched,
        possible=contest.possible,
        coalitions=[_valued(contest, coalition) for coalition in contest.coalitions],
        leading_alone={game.names[one.members[0]]: _dollars(one.gain) for one in contest.leading_alone},
    )


def figures_of(analysis: Analysis, parts: Parts) -> DayFigures:
    game = analysis.game
    state = {name: choice for name, choice in game.describe(analysis.day(parts)).items() if choice}
    return replace(day_figures(game, analysis.values(parts)), state=state)


def _agreed(analysis: Analysis, parts: Parts) -> AgreedDay:
    gains = _by_name(analysis.game, analysis.profits(parts) - analysis.profits(analysis.oligopoly.parts))
    return AgreedDay(**vars(figures_of(analysis, parts)), gains=gains)


def _limit_pricing(analysis: Analysis, found: LimitPricing) -> LimitPricingDay:
    return LimitPricingDay(
        **vars(_agreed(analysis, found.parts)),
        target=analysis.game.names[found.target],
        members=_names(analysis.game, found.members),
        floor=_dollars(found.floor),
        coalition_profit=_dollars(analysis.profits(found.parts)[list(found.members)].sum()),
        exhaustive=found.exhaustive,
    )


def _screening_note(analysis: Analysis) -> str:
    rules = analysis.game.market.rules
    simplified = {
        "the commitment fixed": rules.commitment is True,
        "no ramp limits": True,
        "no make-whole payments": rules.pay_make_whole,
        "no AC check": rules.ac_check,
    }
    dropped = [what for what, applies in simplified.items() if applies]
    return (
        f"Offers were screened hour by hour, with {listing(dropped)}. The best responses, the gains and the cheating "
        "are those of that simpler game, and better offers may exist. Each hour's leading coalitions, and the figures "
        "for the day, were cleared in full; a coalition forms only if it gains there."
    )


def oligopoly_notes(analysis: Analysis) -> Iterable[str]:
    if changed := recommitted(analysis):
        yield (
            f"Given the oligopoly's offers, the ISO runs other units in {plural(changed, 'hour')} than were held in "
            "the screening, so there the offers may not be best responses."
        )
    for status, what in (("cycle", "go round in a cycle"), ("unsettled", "neither rest nor repeat")):
        parts = [window for window, course in analysis.oligopoly.parts if course.status == status]
        hours = [hour + 1 for window in parts for hour in window.hours]
        if hours:
            named = f" in {'hours' if len(hours) > 1 else 'hour'} {listing(hours, 24)}"
            where = named if len(analysis.oligopoly.parts) > 1 else ""
            days = "" if analysis.additive else " In the day's figures, the state nearest that mean stands for them."
            yield (
                f"The oligopoly's best responses {what}{where}, so it is no equilibrium there. Gains are measured "
                f"from the mean over the states passed through.{days}"
            )


def _notes(analysis: Analysis, study: CoalitionStudy) -> Iterable[str]:
    contests = [*study.hours, *filter(None, [study.whole_day])]
    coalitions = [one for contest in contests for one in contest.coalitions]
    if not coalitions:
        yield "In no hour do two players have a choice, so there is no coalition."
    if analysis.screened:
        yield _screening_note(analysis)
    elif not analysis.additive:
        yield (
            "The hours are coupled. A coalition changes its offers in one hour, the outsiders reply in that hour, and "
            "profits are counted over the day. The hours' gains need not add up to the day's, which is cleared as one."
        )
    yield from game_notes(analysis.game)
    yield from oligopoly_notes(analysis)
    if capped := [contest for contest in contests if not contest.complete]:
        valued = f"{len(capped[0].coalitions):,} of {count(capped[0].possible)} coalitions were valued"
        largest = max(len(one.members) for one in capped[0].coalitions)
        how = (
            "picked by a search that grows the most promising pairs. --max-size N values all of up to N members"
            if capped[0].searched
            else f"those of up to {largest} members"
        )
        yield f"Only {valued}{' in an hour' if len(contests) > 1 else ''}: {how}. Another might gain more per member."
    if searched := sum(not one.exhaustive for one in coalitions):
        yield (
            f"The joint offers of {plural(searched, 'coalition')} were searched, not all tried, so those gains are "
            "lower bounds. A higher oracle.max_states tries more."
        )
    limit = study.limit_pricing
    if limit and not limit.exhaustive:
        yield "The offers against the target come from a search. They meet the floor; others might hurt it more."
    if any(day.shed for day in study.days.values()) or any(one.shed for one in coalitions):
        yield "Some of these figures rest on shed load, and so on the lost-load price."


def record(analysis: Analysis, limit_pricing: LimitPricing | None = None) -> CoalitionStudy:
    hours = [_standings(contest) for contest in analysis.hours]
    whole_day = _standings(analysis.whole_day) if analysis.whole_day else None
    contests = [*hours, *filter(None, [whole_day])]
    tried_all = all(one.complete and all(valued.exhaustive for valued in one.coalitions) for one in contests)
    study = CoalitionStudy(
        tolerance=analysis.settings.tolerance,
        exhaustive=tried_all and not analysis.screened,
        screened=analysis.screened,
        oligopoly=OligopolyDay(
            **vars(figures_of(analysis, analysis.oligopoly.parts)), status=analysis.oligopoly.status
        ),
        collusion=_agreed(analysis, analysis.collusion),
        limit_pricing=_limit_pricing(analysis, limit_pricing) if limit_pricing else None,
        hours=hours,
        whole_day=whole_day,
        notes=[],
    )
    return replace(study, notes=list(_notes(analysis, study)))
