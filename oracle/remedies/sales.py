"""The lever of divestiture: the least MW that one firm sells to a new one."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from market.data.participants import GenCo, Market, Unit
from market.errors import InputError
from market.game import Game
from oracle.remedies.changes import Change, Sale
from oracle.remedies.searching import Trials, check_range

IN_ORDER = {True: 200, False: 30}  # the most candidates that are all tried, in a quick game and in any other


def _capacity(unit: Unit) -> float:
    return max(map(unit.capacity, range(len(unit.blocks[0].capacity))))


def _sale(firm: GenCo, units: Sequence[Unit]) -> Sale:
    names = {unit.name for unit in units}
    ordered = tuple(unit.name for unit in firm.units if unit.name in names)
    return Sale(firm.name, ordered, round(sum(map(_capacity, units)), 6))


def _twins(firm: GenCo) -> list[list[Unit]]:
    """The firm's units, grouped with those that differ only in name."""
    groups: dict[Unit, list[Unit]] = {}
    for unit in firm.units:
        groups.setdefault(replace(unit, name=""), []).append(unit)
    return list(groups.values())


def _every_sale(firm: GenCo, market: Market) -> Iterator[Sale]:
    """Selling some units is the same as selling the others, unless contracts or the tie rule tell them apart."""
    groups, mirrored = _twins(firm), not firm.contracts and market.rules.ties == "pro-rata"
    half = sum(map(_capacity, firm.units)) / 2
    for counts in itertools.product(*(range(len(group) + 1) for group in groups)):
        units = [unit for group, count in zip(groups, counts, strict=True) for unit in group[:count]]
        if 0 < len(units) < len(firm.units) and not (mirrored and sum(map(_capacity, units)) > half + 1e-6):
            yield _sale(firm, units)


def _typical_sales(firm: GenCo, share: float) -> Iterator[Sale]:
    """About this share of the firm's capacity: spread over its merit order, from the cheap end, and from the dear."""
    by_cost = sorted(firm.units, key=lambda unit: unit.blocks[-1].cost)
    spread, owed = [], 0.0
    for unit in reversed(by_cost):
        if (owed := owed + share * _capacity(unit)) >= _capacity(unit) / 2:
            spread.append(unit)
            owed -= _capacity(unit)
    wanted, choices = share * sum(map(_capacity, by_cost)), [spread]
    for order in (by_cost, by_cost[::-1]):
        gaps = [abs(total - wanted) for total in itertools.accumulate(map(_capacity, order))]
        choices.append(order[: gaps.index(min(gaps)) + 1])
    return (_sale(firm, units) for units in choices if 0 < len(units) < len(by_cost))


@dataclass(frozen=True)
class SaleGrid:
    """Any of one firm's units. The new firm bids by itself, from the seller's lists."""

    firms: tuple[str, ...]  # that have a choice, and several units
    up_to: float | None = None  # MW

    @classmethod
    def of(cls, game: Game, step: float | None = None, up_to: float | None = None) -> "SaleGrid":
        check_range(step, up_to)
        if step is not None:
            raise InputError("--step has no meaning for a divestiture, which sells whole units. Leave it out.")
        if up_to is not None and up_to <= 0:
            raise InputError(f"--up-to {up_to:g} leaves nothing to sell. Give the most MW, above 0.")
        return cls(tuple(one.name for one in game.market.gencos if one.name in game.names and one.units[1:]), up_to)

    def _in_order(self, trials: Trials, sales: list[Sale]) -> None:
        """By MW, up to and including the first size at which one works."""
        most = math.inf if self.up_to is None else self.up_to
        for sale in sorted(sales, key=lambda sale: (sale.capacity, len(sale.units))):
            if sale.capacity <= most + 1e-9 and trials(Change(sale=sale)).works:
                most = sale.capacity

    def _sample(self, trials: Trials, firms: list[GenCo]) -> None:
        """Typical sales of half of each firm; then smaller ones; then the best, less each unit that is not needed."""

        def typical(firm: GenCo, *parts: float) -> list[Sale]:
            most = min((self.up_to or math.inf) / sum(map(_capacity, firm.units)), 0.5)
            return [sale for part in parts for sale in _typical_sales(firm, part * most)]

        self._in_order(trials, [sale for firm in firms for sale in typical(firm, 1)])
        half = trials.best and trials.best.change.sale
        hopeful = [firm for firm in firms if trials.goal.quick or (half and firm.name == half.firm)]
        smaller = [sale for firm in hopeful for sale in typical(firm, 0.25, 0.5)]
        self._in_order(trials, [sale for sale in smaller if not half or sale.capacity < half.capacity])
        if not (best := trials.best and trials.best.change.sale):
            return
        firm = next(one for one in firms if one.name == best.firm)
        sold = sorted((unit for unit in firm.units if unit.name in best.units), key=_capacity, reverse=True)
        for unit in sold[: IN_ORDER[trials.goal.quick] // 3]:
            if (rest := [one for one in sold if one is not unit]) and trials(Change(sale=_sale(firm, rest))).works:
                sold = rest

    def search(self, trials: Trials) -> None:
        market, most = trials.goal.market, IN_ORDER[trials.goal.quick]
        firms = [one for one in market.gencos if one.name in self.firms]
        few = sum(math.prod(len(group) + 1 for group in _twins(firm)) for firm in firms) <= 2**14
        sales = [sale for firm in firms for sale in _every_sale(firm, market)] if few else []
        sales = [sale for sale in sales if self.up_to is None or sale.capacity <= self.up_to + 1e-9]
        if few and len(sales) <= most:
            trials.expected = len(sales)
            self._in_order(trials, sales)
        else:
            trials.expected, trials.in_order = 3 * len(firms) + 16, False
            self._sample(trials, firms)
