"""A coalition analysis as the JSON document that the terminal and the report are also made from."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from market.clearing.day import tidy
from market.game import Game
from oracle.coalitions.analysis import Analysis, Parts
from oracle.coalitions.contest import Contest
from oracle.coalitions.joint_offers import outsiders_of
from oracle.coalitions.limit_pricing import LimitPricing
from oracle.coalitions.responses import Course
from oracle.coalitions.screening import recommitted
from oracle.coalitions.values import Coalition
from oracle.coalitions.window import Window
from simulator.analysis.notes import game_notes
from simulator.output.json_format import to_json
from simulator.output.wording import count, listing, plural
from simulator.study.figures import day_figures

FORMAT = 1
KIND = "coalition study"


def _dollars(value: Any) -> float:
    return float(tidy(value))


def _names(game: Game, players: Iterable[int]) -> list[str]:
    return [game.players[player].name for player in players]


def _by_name(game: Game, values: np.ndarray) -> dict[str, float]:
    return dict(zip(game.names, tidy(values).tolist(), strict=True))


def _course(window: Window, course: Course, players: tuple[int, ...]) -> dict[str, Any]:
    return {"status": course.status, "states": [window.describe(choice, players) for choice in course.choices]}


def _buyers(window: Window, course: Course) -> dict[str, float]:
    played = window.play(course.choices)
    return {name: _dollars(played.total(name).sum(axis=1).mean()) for name in ("consumer_cost", "shed")}


def _unpaid(contest: Contest, coalition: Coalition) -> dict[str, Any] | None:
    window, course, members = contest.window, coalition.unpaid, coalition.members
    if course is None:
        return None
    gains = course.mean - contest.oligopoly.mean
    return {
        "offers": window.describe(course.choices[0], members),
        "reply": _course(window, course, outsiders_of(window, members)),
        "gain": _dollars(gains[list(members)].sum()),
        "gains": _by_name(window.game, gains),
    }


def _coalition(contest: Contest, coalition: Coalition) -> dict[str, Any]:
    window, game, members, course = contest.window, contest.window.game, coalition.members, coalition.course
    cheating = {
        game.players[member].name: {
            "gain": _dollars(gain),
            "offer": next(iter(window.describe(to, (member,)).values())),
        }
        for member, (gain, to) in coalition.cheating.items()
    }
    return {
        "members": _names(game, members),
        "offers": window.describe(course.choices[0], members),
        "reply": _course(window, course, outsiders_of(window, members)),
        "gain": _dollars(coalition.gain),
        "gain_per_member": _dollars(coalition.gain_per_member),
        "full_gain": None if coalition.full_gain is None else _dollars(coalition.full_gain),
        "gains": _by_name(game, coalition.gains),
        "full_gains": None if coalition.full_gains is None else _by_name(game, coalition.full_gains),
        "cheating": cheating,
        "without_side_payments": _unpaid(contest, coalition),
        "stable": not cheating,
        "exhaustive": coalition.exhaustive,
    } | _buyers(window, course)


def _contest(contest: Contest) -> dict[str, Any]:
    window, game = contest.window, contest.window.game
    oligopoly = _course(window, contest.oligopoly, window.choosers) | _buyers(window, contest.oligopoly)
    return {
        "oligopoly": oligopoly | {"profits": _by_name(game, contest.oligopoly.mean)},
        "forms": contest.forms and _names(game, contest.forms.members),
        "searched": contest.searched,
        "possible": contest.possible,
        "coalitions": [_coalition(contest, coalition) for coalition in contest.coalitions],
        "leading_alone": {game.names[one.members[0]]: _dollars(one.gain) for one in contest.leading_alone},
    }


def day_json(analysis: Analysis, parts: Parts) -> dict[str, Any]:
    game = analysis.game
    state = {name: choice for name, choice in game.describe(analysis.day(parts)).items() if choice}
    gains = _by_name(game, analysis.profits(parts) - analysis.profits(analysis.oligopoly.parts))
    return to_json(day_figures(game, analysis.values(parts))) | {"gains": gains, "state": state}


def limit_pricing_json(analysis: Analysis, found: LimitPricing) -> dict[str, Any]:
    game = analysis.game
    return {
        "target": game.names[found.target],
        "members": _names(game, found.members),
        "floor": _dollars(found.floor),
        "coalition_profit": _dollars(analysis.profits(found.parts)[list(found.members)].sum()),
        "exhaustive": found.exhaustive,
    } | day_json(analysis, found.parts)


def _screening_note(analysis: Analysis) -> str:
    market = analysis.game.market
    dropped = ["the commitment fixed"] * (market.rules.commitment is True) + ["no ramp limits"]
    dropped += ["no make-whole payments"] * market.rules.pay_make_whole + ["no AC check"] * market.rules.ac_check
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
            where = (
                f" in hour{'s' * (len(hours) > 1)} {listing(hours, 24)}" if len(analysis.oligopoly.parts) > 1 else ""
            )
            days = "" if analysis.additive else " In the day's figures, the state nearest that mean stands for them."
            yield (
                f"The oligopoly's best responses {what}{where}, so it is no equilibrium there. Gains are measured "
                f"from the mean over the states passed through.{days}"
            )


def _notes(analysis: Analysis, document: dict[str, Any]) -> Iterable[str]:
    contests = [*document["hours"], *filter(None, [document["whole_day"]])]
    coalitions = [one for contest in contests for one in contest["coalitions"]]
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
    if capped := [contest for contest in contests if len(contest["coalitions"]) < contest["possible"]]:
        valued = f"{len(capped[0]['coalitions']):,} of {count(capped[0]['possible'])} coalitions were valued"
        largest = max(len(one["members"]) for one in capped[0]["coalitions"])
        how = (
            "picked by a search that grows the most promising pairs. --max-size N values all of up to N members"
            if capped[0]["searched"]
            else f"those of up to {largest} members"
        )
        yield f"Only {valued}{' in an hour' * (len(contests) > 1)}: {how}. Another might gain more per member."
    if searched := sum(not one["exhaustive"] for one in coalitions):
        yield (
            f"The joint offers of {plural(searched, 'coalition')} were searched, not all tried, so those gains are "
            "lower bounds. A higher oracle.max_states tries more."
        )
    limit = document["limit_pricing"]
    if limit and not limit["exhaustive"]:
        yield "The offers against the target come from a search. They meet the floor; others might hurt it more."
    days = [document["oligopoly"], document["collusion"], limit or {"shed": 0}]
    if any(one["shed"] for one in (*days, *coalitions)):
        yield "Some of these figures rest on shed load, and so on the lost-load price."


def analysis_json(analysis: Analysis, limit_pricing: LimitPricing | None = None) -> dict[str, Any]:
    """The document that `tacitgrid coalitions --json` prints."""
    contests = [*analysis.hours, *filter(None, [analysis.whole_day])]
    complete = all(len(one.coalitions) == one.possible for one in contests)
    tried_all = all(coalition.exhaustive for one in contests for coalition in one.coalitions)
    oligopoly = day_json(analysis, analysis.oligopoly.parts)
    del oligopoly["gains"]
    document = {
        "format": FORMAT,
        "kind": KIND,
        "tolerance": analysis.settings.tolerance,
        "exhaustive": complete and tried_all and not analysis.screened,
        "screened": analysis.screened,
        "oligopoly": {"status": analysis.oligopoly.status} | oligopoly,
        "collusion": day_json(analysis, analysis.collusion),
        "limit_pricing": limit_pricing and limit_pricing_json(analysis, limit_pricing),
        "hours": [_contest(contest) for contest in analysis.hours],
        "whole_day": analysis.whole_day and _contest(analysis.whole_day),
    }
    return document | {"notes": list(_notes(analysis, document))}
