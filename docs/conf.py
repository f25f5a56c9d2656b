"""Sphinx's settings. The source is the project's root, so that links work in a repository too."""

from lfdr_bridge import __version__

project, release = "lfdr-bridge", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]

root_doc = "docs/index"
include_patterns = ["*.md", "docs/*.md", "docs/reference/*"]
include_patterns += [
    f"{folder}/README.md" for folder in ("docker", "r_reference", "tests/fixtures")
]
myst_heading_anchors = 4
default_role = "py:obj"

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_typehints = "none"
numpydoc_show_class_members = False

html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = html_copy_source = False
toc_object_entries_show_parents = "hide"
templates_path = ["templates"]
html_additional_pages = {"index": "to_manual.html"}


def hide_constructors(app, what, name, found, options, signature, returned):
    """Show a class's arguments only if users make it themselves."""
    if what == "class" and "Parameters" not in (found.__doc__ or ""):
        return "", None
    return None


def setup(app):
    """Run before numpydoc's own handler."""
    app.connect("autodoc-process-signature", hide_constructors, priority=100)
