"""The manual says what the code does. `make docs` checks its links.

A page's examples run in order, in one folder. A block that follows "`NAME.ext`:" is saved under that name, and `python`
blocks are run. So is each `$` line of a `console` block; the lines below it must be in its output, with `...` for
anything. The commands of `sh` blocks are too slow to run, so only their flags are checked.
"""

import re
import shlex
from pathlib import Path

import pytest

from docs import renew
from market.formulation.constraints import CONSTRAINTS, commitment
from tests.release.describing import flags

ROOT = Path(__file__).parents[2]
TEXTS = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
}
BLOCK = re.compile(r"(?:`(?P<name>[\w-]+\.\w+)`:\n\n)?^```(?P<kind>\w+)\n(?P<text>.*?)^```", re.DOTALL | re.MULTILINE)
MOST_WORDS = 25_400


@pytest.mark.parametrize("path", renew.PAGES, ids=lambda path: path.name)
def test_the_generated_pages_are_current(path):
    assert path.read_text(encoding="utf-8") == renew.PAGES[path](), "Run: make reference"


def test_the_manual_stays_short():
    assert sum(len(text.split()) for text in TEXTS.values()) <= MOST_WORDS


def test_the_readme_links_every_page():
    assert [page for page in TEXTS if page != "README.md" and f"({page})" not in TEXTS["README.md"]] == []


def test_the_commands_shown_have_their_flags():
    known = flags()
    shown = [
        found for text in TEXTS.values() for found in re.findall(r"(?:^|`|\$ )tacitgrid (\w+)(.*?)(?:`|$)", text, re.M)
    ]
    commands = [(name, rest) for name, rest in shown if name in known or "--" in rest]
    assert len(commands) > 20
    assert [
        (name, flag) for name, rest in commands for flag in re.findall(r" (--[\w-]+)", rest) if flag not in known[name]
    ] == []


def test_every_constraint_has_its_equation():
    builders = [*(one.build for one in CONSTRAINTS), *commitment.WHILE_OPEN, *commitment.ALWAYS]
    assert [one.__name__ for one in builders if f"`{one.__name__}`" not in TEXTS["docs/model/market.md"]] == []


def test_the_files_that_the_manual_names_exist():
    pattern = r"[` ]((?:market|agents|oracle|scenarios|simulator|tests|benchmarks)/[a-z_/.\d]*)`"
    paths = re.findall(pattern, "\n".join(TEXTS.values()))
    assert len(paths) > 10
    assert [path for path in paths if not (ROOT / path).exists()] == []


def check_console(text, call):
    for step in re.split(r"^\$ tacitgrid ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        status, out, errors = call(*shlex.split(command))
        assert status == 0, errors
        pattern = ".*".join(re.escape(" ".join(part.split())) for part in re.split(r"\.\.\.|\n", shown))
        assert re.search(pattern, " ".join(out.split())), f"tacitgrid {command} should print\n{shown}but prints\n{out}"


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page, text in TEXTS.items() if re.search("```(python|console)", text)])
def test_the_examples_run_and_print_what_they_show(page, call):
    names = {"__name__": "example"}
    for block in BLOCK.finditer(TEXTS[page]):
        if block["name"]:
            Path(block["name"]).write_text(block["text"], encoding="utf-8")
        elif block["kind"] == "python":
            exec(compile(block["text"], page, "exec"), names)
        elif block["kind"] == "console":
            check_console(block["text"], call)
