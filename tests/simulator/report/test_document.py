import base64
import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from simulator.drawing.canvas import label, legend_below, to_svg
from simulator.output.document import Bullets, Code, Document, Figure, Note, Section, Table, Terms, Tile, fixed
from simulator.output.html import to_html
from simulator.output.text import to_csv

SCRIPT = "<script>alert(1)</script>"


def read_csv(data):
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-A1", "@SUM(A1)", " =1", "\t=1", "＝1"])
def test_csv_keeps_formulas_as_text(name):
    assert read_csv(to_csv([name], [[name]])) == [[f"'{name}"], [f"'{name}"]]


def test_csv_keeps_numbers_as_numbers():
    data = to_csv("abcde", [[-1.5, np.float64(-2), np.int64(-3), None, "Åland, x"]])
    assert data.decode("utf-8-sig").splitlines()[1] == '-1.5,-2.0,-3,"","Åland, x"'


@pytest.mark.parametrize(
    ("name", "shown"), [("$x$", "$x$"), ("$\\bad{$", "$\\bad{$"), ("<b>&", "<b>&"), ("_a", "_a"), ("電\x1b", "電\\x1b")]
)
def test_a_name_stays_text_in_a_figure(name, shown):
    def draw(axes):
        axes.barh([0], [1], tick_label=[label(name)], label=label(name))
        legend_below(axes)

    texts = [one.text for one in ElementTree.fromstring(to_svg(draw)).findall(".//{*}text")]
    assert [text.strip("\u200b") for text in texts].count(shown) == 2


def test_every_block_is_escaped():
    svg = to_svg(lambda axes: axes.set_title(SCRIPT))
    blocks = [SCRIPT, Note(SCRIPT), Code(SCRIPT), Bullets([SCRIPT]), Terms({SCRIPT: SCRIPT}), None]
    blocks += [Table(SCRIPT, {SCRIPT: str}, [[SCRIPT]], SCRIPT), Figure(SCRIPT, svg, SCRIPT)]
    html = to_html(
        Document(
            SCRIPT, [SCRIPT], notes=[SCRIPT], sections=lambda: [Section(SCRIPT, blocks)], tiles=[Tile(SCRIPT, SCRIPT)]
        )
    )
    assert "<script" not in html and "://" not in html
    assert "<svg" in html and "<td>&lt;script&gt;" in html


def test_a_long_table_is_cut_on_the_page_and_whole_in_its_csv():
    html = to_html(Document("t", [], [Table("t", {"x": fixed(1)}, [[at / 4] for at in range(30)])]))
    assert html.count("<td") == 12 and "The first 12 of 30 rows" in html
    rows = read_csv(base64.b64decode(re.search(r"text/csv;base64,([^\"]*)", html)[1]))
    assert rows[-1] == ["7.25"] and len(rows) == 31
