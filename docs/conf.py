"""The manual as a site: `make docs`. The pages are plain Markdown, so that they also read on a forge."""

import shutil

# The sidebar, in order. A pattern takes in the pages of its folder that are not named.
HOMES = {
    "Start": ["tutorial"],
    "Guides": ["guides/collusion", "guides/page", "guides/predicting", "guides/market-power", "guides/*"],
    "The model": ["glossary", "model/market", "model/game", "model/learning", "model/*"],
    "Reference": ["reference/scenario-files", "reference/keys", "reference/*"],
    "The project": ["validation", "performance", "architecture"],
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
        for caption, pages in HOMES.items():
            entries = "\n".join(f"docs/{one}" for one in pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:glob:\n:caption: {caption}\n\n{entries}\n```\n"


def add_index(app, error):
    if not error:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_index)
