"""Does a support scheme survive collusion? The three cases of Shafie-khah et al., for any supported producer."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from market.data.participants import GenCo, Market, Support
from market.errors import InputError
from market.game import Game
from market.tolerances import tidy
from oracle.coalitions.analysis import Analysis, Parts, check_game
from oracle.coalitions.limit_pricing import UnreachableFloorError, price_against, sides_of
from oracle.coalitions.screening import analyse, settle
from scenarios import Scenario
from simulator.coalitions import support_text
from simulator.coalitions.recording import figures_of, oligopoly_notes, record
from simulator.coalitions.records import KIND, SupportCase, SupportCases
from simulator.coalitions.result import check_floor, heading
from simulator.coalitions.tables import profits_table
from simulator.output.document import Document
from simulator.output.json_format import INLINE
from simulator.output.publishing import StoredAnswer
from simulator.output.wording import listing, money
from simulator.runtime.calls import Source, Tasks, as_scenario, silent, within

PAPERS_PREMIUM = 0.2


@dataclass(frozen=True, eq=False)
class SupportStudy(StoredAnswer):
    """`summary` is what `--json` prints, and `study` has the same, typed."""

    kind = KIND
    scenario: Scenario = field(metadata={"write": heading})
    findings: list[str]
    pattern: dict[str, bool]  # which of the paper's results hold here
    study: SupportCases = field(repr=False, metadata=INLINE)

    @property
    def profits(self) -> pd.DataFrame:
        """$ for the day, as cases by participants."""
        return pd.DataFrame({key: case.profits for key, case in self.study.cases.items()}).T

    def document(self) -> Document:
        from simulator.coalitions import support_report

        note = "The last column tells the effect of the premium from that of collusion."
        return Document(
            self.scenario.name,
            self.findings,
            [profits_table(support_text.titled_cases(self.study), note)],
            self.study.notes,
            sections=lambda: support_report.sections(self.study),
            subtitle=self.scenario.description,
            kicker="Support under collusion",
            tiles=support_report.tiles(self.study),
        )

    def write_files(self, folder: Path) -> None:
        self.scenario.save(folder)


def _producer(market: Market, name: str | None) -> GenCo:
    supported = [one for one in market.gencos if any(unit.support for unit in one.units)]
    found = supported if name is None else [one for one in market.gencos if one.name == name]
    if len(found) == 1:
        return found[0]
    cause = f"there is no GenCo called '{name}'" if name else f"{len(found) or 'no'} GenCos have `support`"
    names = listing([one.name for one in found or market.gencos], 30)
    raise InputError(f"the study is about one producer, and {cause}. Name one of {names} with --target.")


def _under(market: Market, producer: GenCo, support: Support) -> Market:
    """The market with this scheme for the producer's supported units (all, if it has none), and a free commitment."""
    everything = not any(unit.support for unit in producer.units)
    units = tuple(replace(unit, support=support) if everything or unit.support else unit for unit in producer.units)
    changed = replace(producer, units=units)
    if support.price is not None and all(unit.support for unit in units):  # It then has nothing to bid for.
        changed = replace(changed, bids=None, markups=None, offers=None, shares=None, reserve_bids=None)
    gencos = tuple(changed if one is producer else one for one in market.gencos)
    rules = market.rules.model_copy(update={"commitment": bool(market.rules.commitment)})
    return replace(market, gencos=gencos, rules=rules)


def _case(analysis: Analysis, parts: Parts, producer: GenCo, rivals: list[str]) -> SupportCase:
    clearing, day = analysis.clearing(parts), figures_of(analysis, parts)
    return SupportCase(
        **vars(day),
        rivals_profit=float(tidy(sum(day.profits[name] for name in rivals))),
        support=float(tidy(clearing.support[producer.name].sum())),
        make_whole=tidy(clearing.make_whole.sum()).to_dict(),
        dispatch=clearing.dispatch.to_dict("list"),
        producer_prices=clearing.prices[producer.bus].tolist(),
        producer_profits=tidy(analysis.values(parts)[:, analysis.game.names.index(producer.name)]).tolist(),
    )


def study_support(
    scenario: Source,
    *,
    target: str | None = None,
    members: Sequence[str] = (),
    floor: float | None = None,
    max_size: int | None = None,
    tasks: Tasks = silent,
) -> SupportStudy:
    """A producer's profit at a fixed price, and at a premium both under collusion and when rivals price against it.

    The producer is `target`, or else the one GenCo with `support`. The rivals, `members` or else all other GenCos that
    have a choice, must earn `floor` while they price against it: by default what they earn in the first case.

    >>> study = study_support(load("five-bus", ["gencos.G5.support={premium: 0.2}"]))
    >>> list(study.summary["cases"])
    ['fixed_price', 'collusion', 'limit_pricing', 'premium_alone']
    """
    check_floor(floor)
    scenario = as_scenario(scenario)
    producer, settings = _producer(scenario.market, target), scenario.oracle
    given = next((unit.support for unit in producer.units if unit.support), Support(premium=PAPERS_PREMIUM))
    fixed = given if given.price is not None else Support(price="mean")
    premium = given if given.price is None else Support(premium=PAPERS_PREMIUM)
    games = [Game(_under(scenario.market, producer, one), watched=[producer.name]) for one in (fixed, premium)]
    check_game(games[1], max_size)
    sides = sides_of(games[1], producer.name, members)
    rivals = [games[1].names[one] for one in sides[1]]

    first = settle(games[0], settings, within(tasks, "Case 1"))
    cases = {"fixed_price": _case(first, first.oligopoly.parts, producer, rivals)}
    second, notes = analyse(games[1], settings, max_size, within(tasks, "Case 2")), []
    try:
        wanted = cases["fixed_price"].rivals_profit if floor is None else floor
        limit = price_against(second, *sides, wanted, within(tasks, "Case 3"))
    except UnreachableFloorError:
        if floor is not None:
            raise
        limit = price_against(second, *sides, None, within(tasks, "Case 3"))
        notes.append(f"The rivals could not reach their {money(wanted)} of case 1, so the floor is their oligopoly's.")
    days = {"collusion": second.collusion, "limit_pricing": limit.parts, "premium_alone": second.oligopoly.parts}
    cases |= {key: _case(second, parts, producer, rivals) for key, parts in days.items()}

    coalitions = record(second, limit)
    notes += coalitions.notes
    notes += [f"Case 1: {note}" for note in oligopoly_notes(first) if note not in notes]
    if second.additive and any(len(course.choices) > 1 for parts in days.values() for _, course in parts):
        notes.append("Where responses cycle, profits are means; dispatch and prices are of the state nearest the mean.")
    if cases["fixed_price"].shed:
        notes.append("Case 1 rests on shed load, and so on the lost-load price.")
    study = SupportCases(
        producer=producer.name,
        bus=producer.bus,
        rivals=rivals,
        fixed_price=fixed.price,
        premium=premium.premium,
        floor=float(tidy(limit.floor)),
        make_whole_paid=scenario.market.rules.pay_make_whole,
        cases=cases,
        notes=notes,
        exhaustive=coalitions.exhaustive and limit.exhaustive,
        coalitions=coalitions,
    )
    return SupportStudy(scenario, support_text.findings(study), support_text.pattern(study), study)
