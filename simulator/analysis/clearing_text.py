"""What `clear` says of commitment, reserve, security, support, contracts and mitigation."""

from collections.abc import Iterator

import numpy as np

from market.clearing.award import Finding
from market.clearing.expected import ExpectedClearing
from market.clearing.result import Clearing
from simulator.output.wording import hours_text, listing, money, percent, plural


def _finding_text(finding: Finding) -> str:
    when = f"in hour {finding.hour}" + (f" after the loss of {finding.outage}" if finding.outage else "")
    if finding.kind == "overload":
        return f"line {finding.element} carries {finding.value:,.2f} MVA {when}, against {finding.limit:g}"
    if finding.kind == "voltage":
        return f"bus {finding.element} is at {finding.value:.3f} p.u. {when}, against {finding.limit:g}"
    return f"the power flow has no solution {when}"


def _severity(finding: Finding) -> float:
    return abs(finding.value / finding.limit - 1) if finding.value and finding.limit else 0.0


def _redispatch_text(clearing: Clearing) -> str:
    moves, cost = clearing.redispatched.to_numpy(), clearing.redispatch_payments.sum().sum()
    if not moves.any():
        return "The grid carries the zonal schedule, so no unit is redispatched."
    basis = "cost" if clearing.book.market.rules.redispatch == "cost" else "their offers"
    volumes = f"up by {moves[moves > 0].sum():,.2f} MWh and down by {-moves[moves < 0].sum():,.2f} MWh"
    return f"Redispatch turns units {volumes}, at {basis}. Buyers pay {money(cost)} for it, beside the zonal prices."


def remarks(clearing: Clearing) -> Iterator[str]:
    rules = clearing.book.market.rules
    if clearing.book.zones is not None:
        yield _redispatch_text(clearing)
    if rules.n_minus_1:
        cases = (f"{one['line']} if {one['outage']} is lost" for hour in clearing.binding_outages for one in hour)
        binding = list(dict.fromkeys(cases))
        secured = f"Line limits hold after {plural(len(clearing.book.outages.lost), 'outage')}, one at a time."
        yield secured + (f" At their limit: {listing(binding, 10)}." if binding else "")
    if rules.mitigation is not None:
        firms = [f"{name} in {hours_text(one.index[one])}" for name, one in clearing.mitigated.items() if one.any()]
        yield f"Offers set to cost: {'; '.join(firms)}." if firms else "No offer is mitigated."
    if rules.ac_check:
        resolved = sum(finding.resolved for finding in clearing.ac_findings)
        if resolved:
            yield f"The AC check found {plural(resolved, 'overload')} that tighter limits removed."
        if resolved == len(clearing.ac_findings):
            yield "The schedule passes the AC check."


def _held_back(clearing: Clearing, hour: int) -> str:
    """What stands between the offers and the load in an hour, counted from 1, in which load is shed."""
    book, rules = clearing.book, clearing.book.market.rules
    reserve, binding = clearing.reserve_market.loc[hour], clearing.binding_outages[hour - 1]
    causes = []
    if reserve["price"] > rules.lost_load_price / 2:
        causes.append(f"the reserve requirement of {reserve['required']:g} MW")
    causes += [f"the limit of line {line}" for line in clearing.congested[hour - 1]]
    causes += [f"the limit of line {one['line']} if {one['outage']} is lost" for one in binding]
    if any(one.hour == hour and one.resolved for one in clearing.ac_findings):
        causes.append("a limit that the AC check tightened")
    if off := [unit.name for unit, on in zip(book.units, book.switching[0][hour - 1], strict=True) if not on]:
        causes.append(f"the commitment, which has {listing(off, 4)} off")
    return f" In hour {hour} supply is held back by {listing(causes, 4)}." if causes else ""


def warnings(clearing: Clearing) -> Iterator[str]:
    if isinstance(clearing, ExpectedClearing):
        for draw, day in zip(clearing.draws, clearing.days, strict=True):
            yield from (f"At a load factor of {draw.factor:g}: {said}" for said in warnings(day))
        return
    rules, shed, short = clearing.book.market.rules, clearing.totals["shed"], clearing.reserve_market["short"]
    if shed.sum():
        hours = shed.index[shed > 0]
        said = f"{shed.sum():,.2f} MWh of load is shed in {hours_text(hours)}, "
        if rules.pricing == "zonal" and clearing.bus_prices[hours - 1].max(axis=1).min() < rules.lost_load_price - 0.01:
            said += "by redispatch. Neither the zonal prices nor what buyers pay show that loss."
        else:
            said += "so the prices rest on the lost-load price."
        yield said + _held_back(clearing, hours[0])
    if short.sum():
        yield f"Reserve is short in {hours_text(short.index[short > 0])}, by up to {np.max(short):,.2f} MW."
    for name, both in clearing.charging_and_discharging.items():
        if both.any():
            yield (
                f"{name} both charges and discharges in {hours_text(both.index[both])}, which a real store cannot. "
                "The ISO does that to waste energy at a price of zero or less, or for an offer below zero."
            )
    if rules.commitment and rules.commitment_gap:
        yield f"The commitment is not proved best: its offered cost is within {percent(rules.commitment_gap)} of that."
    for kind in ("no solution", "overload", "voltage"):
        if left := [one for one in clearing.ac_findings if one.kind == kind and not one.resolved]:
            more = f", the worst of {len(left):,} such cases (--json has all)" if len(left) > 1 else ""
            yield f"The schedule fails the AC check: {_finding_text(max(left, key=_severity))}{more}."
