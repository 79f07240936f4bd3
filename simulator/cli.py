"""The `tacitgrid` command. Each module in `simulator.commands` holds one subcommand, as its function `command`."""

import importlib
import os
import pkgutil
import re
import sys
from typing import Annotated

import typer

from market.errors import InputError, SolverError
from simulator import commands

FIRST = ["run", "compare", "oracle", "clear", "viz"]
LESS_MEMORY = "Lower --jobs, or give the scenario fewer hours, players, actions or runs."


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"tacitgrid {version('tacitgrid')}")
        raise typer.Exit


def _root(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Will self-learning bidders on this grid collude? Start with: tacitgrid run five-bus"""


def build_app() -> typer.Typer:
    # Plain help, since drawing it with rich would take longer than all the rest of --help.
    app = typer.Typer(rich_markup_mode=None, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    names = {module.name for module in pkgutil.iter_modules(commands.__path__)}
    for name in FIRST + sorted(names - set(FIRST)):
        if name in names:
            app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def _fail(message: str, status: int) -> None:
    from simulator.output.terminal import say

    say(f"Error: {message}", "red", errors=True)
    sys.exit(status)


def main(arguments: list[str] | None = None) -> None:
    """Exits with 2 for bad input, and with 1 if a solver, the memory or the disk fails."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # A name that the terminal cannot show is no reason to fail.
    # The matrices here are small, and idle BLAS threads would take the cores from the runs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        try:
            build_app()(arguments, prog_name="tacitgrid")
        finally:
            sys.stdout.flush()  # Output to a full disk would otherwise fail only as Python exits.
    except InputError as error:
        _fail(str(error), 2)
    except (SolverError, OSError) as error:
        _fail(re.sub(r"^\[Errno \d+\] ", "", str(error)), 1)
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not re.search("can't start new thread|bad_alloc", str(error)):
            raise
        error.__traceback__ = None  # It holds the arrays that filled the memory.
        _fail(f"there is not enough memory{f' ({error})' if str(error) else ''}. {LESS_MEMORY}", 1)
