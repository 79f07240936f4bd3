"""The manual as a site: `make docs`. The pages are plain Markdown, so that they also read on a forge."""

import re
import shutil

# The sidebar has the pages that the README links, in its order.
HOMES = {
    "Start": "tutorial",
    "Guides": "guides/",
    "The model": ("glossary", "model/"),
    "Reference": "reference/",
    "The project": ("validation", "performance", "architecture"),
}

project = html_title = "tacitgrid"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "docs/**"]
myst_heading_anchors = 4
smartquotes = False
html_theme = "furo"
html_show_copyright = html_copy_source = html_use_index = False


def add_sidebar(app, page, source):
    if page == root_doc:
        pages = dict.fromkeys(re.findall(r"\(docs/([\w/-]+)\.md\)", source[0]))
        for caption, starts in HOMES.items():
            entries = "\n".join(f"docs/{one}" for one in pages if one.startswith(starts))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def add_index(app, error):
    if not error:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_index)
