"""What the functions behind the commands take alike: a scenario, and somewhere to tell their progress."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from scenarios import Scenario, load

Source = Scenario | str | Path | Mapping[str, Any]
Tasks = Callable[[str], Callable[[float], None] | None]  # starts a named task, and gives what to tell its progress to


def as_scenario(source: Source) -> Scenario:
    return source if isinstance(source, Scenario) else load(source)


def silent(task: str) -> None:
    return None


def within(tasks: Tasks, part: str) -> Tasks:
    """The same, with the name of the part of the work before each task's."""
    return lambda task: tasks(f"{part}: {task[0].lower()}{task[1:]}")
