"""Sphinx settings. The papers' tables and figures are recomputed for each build."""

from pathlib import Path

from sphinx.application import Sphinx

import campustest as ct
from campustest.papers._presets import NAMES

project = "campustest"
release = ct.__version__
copyright = "2026, the campustest developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.napoleon",
    "sphinx-mathjax-offline",
]
exclude_patterns = ["_build", "_generated"]
html_theme = "furo"
html_title = "campustest"
default_role = "py:obj"
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
doctest_global_setup = "import campustest as ct"


def _generate(app: Sphinx) -> None:
    folder = Path(app.srcdir) / "_generated"
    folder.mkdir(exist_ok=True)
    for name in NAMES:
        paper, table = getattr(ct.papers, name), folder / f"{name}.txt"
        if app.builder.name == "html" or not table.exists():
            table.write_text(repr(paper.reproduce()))
            for title, figure in paper.figures().items():
                figure.savefig(folder / f"{name}-{title}.png", dpi=110)


def setup(app: Sphinx) -> None:
    """Register the generator."""
    app.connect("builder-inited", _generate)
