"""Telling how far a long piece of work has come."""

from collections.abc import Callable

Progress = Callable[[float], None]  # is told the share of the work that is done


def unwatched(share: float) -> None:
    """The progress of work that nobody watches."""


def between(progress: Progress | None, start: float, stop: float) -> Progress:
    """For a part of the work that runs from one share of the whole to another."""
    tell = progress or unwatched
    return lambda share: tell(start + (stop - start) * share)


def part_of(progress: Progress | None, part: int, parts: int) -> Progress:
    """For one of some equal parts of the work."""
    return between(progress, part / parts, (part + 1) / parts)
