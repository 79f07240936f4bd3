"""The AC check: run a schedule through an AC power flow, tighten the limits that it breaks, and clear again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from market.clearing.ac_flow import AcNetwork, Flow
from market.clearing.award import Award, Finding
from market.formulation.book import Book
from market.formulation.security import INTACT

MOST_CLEARINGS = 10
MARGIN = 0.002  # the share of a rating by which tightening aims below it, so that few rounds are needed
_MVA, _VOLTAGE = 1e-3, 1e-4  # what counts as over a limit


@dataclass(frozen=True)
class _Cut:
    """By how many MW to lower a flow."""

    hour: int
    line: int
    lost: int
    by: float


def _judge(network: AcNetwork, hour: int, lost: int, flow: Flow | None) -> Iterator[tuple[Finding, _Cut | None]]:
    book, grid = network.book, network.book.market.grid
    outage = None if lost == INTACT else grid.lines[lost].name
    if flow is None:
        yield Finding(hour + 1, "no solution", outage), None
        return
    limits = book.outages.limit / (book.market.rules.emergency_rating if lost == INTACT else 1)
    for line in np.flatnonzero(abs(flow.power).max(axis=0) > limits + _MVA):
        power, limit = max(flow.power[:, line], key=abs), float(limits[line])
        size = float(abs(power))
        # Each MW less takes P / S off the apparent power. Reactive power alone cannot be dispatched away.
        cut = _Cut(hour, int(line), lost, (size - limit * (1 - MARGIN)) * size / max(abs(power.real), size / 2))
        finding = Finding(hour + 1, "overload", outage, grid.lines[line].name, round(size, 4), round(limit, 4))
        yield finding, cut if abs(power.imag) < limit else None
    level = abs(flow.voltage)
    allowed = np.clip(level, *network.voltage_limits)
    if abs(level - allowed)[bus := abs(level - allowed).argmax()] > _VOLTAGE:
        yield Finding(hour + 1, "voltage", outage, grid.buses[bus], round(level[bus], 4), float(allowed[bus])), None


def _inspect(network: AcNetwork, hour: int, accepted: np.ndarray, on: np.ndarray) -> list[tuple[Finding, _Cut | None]]:
    given = network.operation(accepted, on)
    flows = {INTACT: (intact := network.solve(given, INTACT))}
    flows |= {lost: network.solve(given, lost, intact) for lost in network.book.outages.lost}
    return [one for lost, flow in flows.items() for one in _judge(network, hour, lost, flow)]


def _tightened(book: Book, cuts: list[_Cut], injections: dict[int, np.ndarray]) -> Book | None:
    """The book with lower DC limits for those lines, outages and hours alone; None if there is no flow to cut."""
    cases = sorted({(cut.line, cut.lost) for cut in cuts})
    contingencies = book.outages.contingencies(*np.array(cases).T)
    before = np.tile(np.where(contingencies.lost == INTACT, np.inf, contingencies.limit), (book.market.hours, 1))
    limit = before.copy()
    for cut in cuts:
        case = cases.index((cut.line, cut.lost))
        if (left := abs(contingencies.factors[case] @ injections[cut.hour] + contingencies.loop[case]) - cut.by) >= 0:
            limit[cut.hour, case] = left
    changed = (limit != before).any(axis=0)
    return (
        replace(book, contingencies=book.contingencies.joined(replace(contingencies, limit=limit).only(changed)))
        if changed.any()
        else None
    )


def checked(book: Book, hours: range, clear: Callable[[Book], Award]) -> Award:
    """The award for some hours once no more can be tightened, with all that was found on the way."""
    network = AcNetwork(book)
    known: dict[tuple[int, bytes, bytes], list[tuple[Finding, _Cut | None]]] = {}
    first: dict[tuple[int, str | None, str | None], Finding] = {}
    for _ in range(MOST_CLEARINGS):
        award, found = clear(book), []
        for hour, accepted in zip(hours, award.accepted, strict=True):
            on = award.book.switching[0][hour]
            if (key := (hour, (accepted.round(6) + 0.0).tobytes(), on.tobytes())) not in known:
                known[key] = _inspect(network, hour, accepted, on)
            found += known[key]
        overloads = {(one.hour, one.element, one.outage): one for one, _ in found if one.kind == "overload"}
        first = overloads | first
        cuts, injections = [cut for _, cut in found if cut], award.accepted @ book.injection.T
        tightened = _tightened(book, cuts, dict(zip(hours, injections, strict=True))) if cuts else None
        if tightened is None:
            break
        book = tightened
    resolved = [replace(one, resolved=True) for case, one in first.items() if case not in overloads]
    findings = sorted([*resolved, *(one for one, _ in found)], key=lambda one: one.hour)
    return replace(award, findings=tuple(findings))
