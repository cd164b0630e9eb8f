"""The manual as a site. Its source is the repository itself, so that each link works in both.

`make docs` builds it. Sphinx copies any other file that a page links to into the site.
"""

import re
import shutil
import sys
from pathlib import Path

from sphinx.application import Sphinx

ROOT = Path(__file__).parents[2]
sys.path[:0] = [str(Path(__file__).parent), str(ROOT)]

from python_reference import python_reference  # noqa: E402

from bdp_opt import __version__  # noqa: E402

NAVIGATION = {
    "Planning": [
        "docs/app",
        "docs/planning",
        "docs/rules",
        "docs/levels",
        "docs/tables",
        "docs/rules-in-tables",
        "docs/levels-in-tables",
        "docs/needs",
        "docs/profiles",
        "docs/recall",
        "docs/tryton",
    ],
    "Methods": [
        "docs/methods",
        "docs/algorithm",
        "docs/formulation",
        "docs/gavns",
        "models/README",
    ],
    "Experiments": [
        "docs/comparing",
        "docs/certificates",
        "docs/studies",
        "docs/paper",
        "docs/benchmarks",
        "instances/README",
    ],
    "Reference": ["docs/reference", "docs/python", "docs/formats"],
    "Development": ["docs/architecture", "CONTRIBUTING"],
}

project = "bdp-opt"
release = __version__
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "instances/README.md", "models/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
add_module_names = False
python_maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # A browser will not fetch the excerpts from a file:// page.


def _adapt_to_the_site(_app: Sphinx, page: str, source: list[str]) -> None:
    def unless_a_folder(link: re.Match[str]) -> str:
        """A site has no folders to show, so such a link leaves only its text."""
        return link[1] if (ROOT / page).parent.joinpath(link[2]).is_dir() else link[0]

    source[0] = re.sub(r"\[([^][]+)\]\(([\w./-]+)\)", unless_a_folder, source[0])
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"
    elif page == "docs/python":
        source[0] += python_reference()


def _copy_the_home_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", _adapt_to_the_site)
    app.connect("build-finished", _copy_the_home_page)
