"""Limits on flows, with the grid intact and after an outage."""

from market.formulation.constraints.rows import Rows, Stage, on_injections
from market.formulation.memory import check_memory

PER_FACTOR = 24  # bytes: a limit after an outage is a dense row, held twice while rows are stacked


def line_limits(stage: Stage) -> Rows:
    """−limit ≤ PTDF @ injection + loop flow ≤ limit."""
    grid, lines = stage.book.market.grid, stage.lines
    lower, upper = (bound[lines] - grid.loop_flows[lines] for bound in grid.flow_bounds)
    return on_injections(stage, grid.ptdf(lines), lower, upper, [grid.lines[line].name for line in lines], stage.when)


def contingency_limits(stage: Stage) -> Rows | None:
    """|flow + LODF × flow of the lost line| ≤ emergency limit."""
    cases = stage.book.contingencies.during(range(stage.span))
    if not len(cases):
        return None
    what = f"{stage.span:,} coupled hours with {len(cases):,} limits after outages"
    check_memory(PER_FACTOR * stage.span * len(cases) * len(stage.book), what, "list fewer `market.outages`")
    names = cases.names(stage.book.market.grid)
    return on_injections(stage, cases.factors, -cases.limit - cases.loop, cases.limit - cases.loop, names)
