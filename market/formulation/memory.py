"""Refusing at once what this machine's memory cannot hold. The figures are measured, and on the low side."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from market.data.grid import Grid
from market.errors import InputError

PER_BLOCK, PER_PLACE = 150, 60  # bytes an hour: for each block, and for each bus and line
FEWER_HOURS = "Use fewer hours (`profiles.hours` and `profiles.start` pick them)"


@cache
def machine_memory() -> float:
    """In bytes, within a container's limit; infinite where the system does not say."""
    most = math.inf
    with suppress(AttributeError, OSError, ValueError):
        most = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    with suppress(OSError, ValueError):
        most = min(most, int(Path("/sys/fs/cgroup/memory.max").read_text(encoding="ascii")))
    return most


def check_memory(needed: float, what: str, otherwise: str) -> None:
    """`what` is in the plural. `otherwise` is a remedy beside fewer hours."""
    if needed > (most := machine_memory()):
        raise InputError(
            f"{what} need at least {needed / 2**30:,.1f} GB of memory, and this machine has {most / 2**30:,.1f}. "
            f"{FEWER_HOURS}, or {otherwise}."
        )


def check_horizon(hours: int, blocks: int, grid: Grid) -> None:
    needed = hours * (PER_BLOCK * blocks + PER_PLACE * (len(grid.buses) + len(grid.lines)))
    places = f" on {len(grid.buses):,} buses" if len(grid.buses) > 1 else ""
    check_memory(
        needed, f"{hours:,} hours of {blocks:,} offers and loads{places}", "a smaller grid or fewer cost blocks"
    )
