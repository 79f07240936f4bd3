"""MATLAB text as statements, without comments and with quoted text set aside."""

import re
from collections.abc import Iterator

from market.errors import InputError

_TEXT_OR_COMMENT = re.compile(r"""(?<![\w.)\]}'])'(?:[^']|'')*'|"[^"]*"|[%#].*|\.\.\..*""")
QUOTED = re.compile(r"'(\d+)'")

Statement = list[tuple[int, str]]  # its lines, each with its number


class Code:
    """In a statement, '7' stands for `texts[7]`, so that no bracket or % within quotes is taken for code."""

    def __init__(self, text: str, source: str) -> None:
        self._text = text
        self._source = source
        self._texts: list[str] = []

    def restored(self, code: str) -> str:
        return QUOTED.sub(lambda match: repr(self._quoted(match[1])), code)

    def cells(self, statement: Statement) -> list[list[str]]:
        """The rows of a cell array of text."""
        rows = (QUOTED.findall(row) for _, part in statement for row in part.split(";"))
        return [[self._quoted(number) for number in row] for row in rows if row]

    def _quoted(self, number: str) -> str:
        return self._texts[int(number)] if int(number) < len(self._texts) else number

    def _set_aside(self, match: re.Match[str]) -> str:
        mark = match[0][0]
        if mark not in "'\"":
            return "..." if mark == "." else ""
        self._texts.append(match[0][1:-1].replace(mark * 2, mark))
        return f"'{len(self._texts) - 1}'"

    def _lines(self) -> Iterator[tuple[int, str]]:
        """Continued lines are joined."""
        in_comment, held, first = 0, "", 0
        for number, line in enumerate(self._text.split("\n"), start=1):
            if line.strip() == "%{" or in_comment:
                in_comment += {"%{": 1, "%}": -1}.get(line.strip(), 0)
                continue
            code = _TEXT_OR_COMMENT.sub(self._set_aside, line) if re.search(r"""['"%#]|\.\.\.""", line) else line
            first = first or number
            if code.endswith("..."):
                held += code[:-3] + " "
            else:
                yield first, held + code
                held, first = "", 0
        yield first, held

    def statements(self) -> Iterator[Statement]:
        depth, source = 0, self._source
        statement: Statement = []
        for number, line in self._lines():
            start = 0
            for mark in re.finditer(r"[\[\](){};,]", line) if not depth or re.search(r"[\[\](){}]", line) else ():
                depth += (mark[0] in "[({") - (mark[0] in "])}")
                if depth < 0:
                    raise InputError(f"{source}, line {number}: this {mark[0]} closes nothing. Check the brackets.")
                if mark[0] in ";," and not depth:
                    statement.append((number, line[start : mark.start()]))
                    if any(part.strip() for _, part in statement):
                        yield statement
                    statement, start = [], mark.end()
            if line[start:].strip():
                statement.append((number, line[start:]))
            if statement and not depth:
                yield statement
                statement = []
        if statement:
            raise InputError(
                f"{source}, line {statement[0][0]}: a bracket is never closed. Check that the file is whole."
            )
