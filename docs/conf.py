"""Builds the manual into a site: ./run sphinx-build docs build/html

The pages are plain Markdown that reads well in the repository. What only Sphinx needs is added here, as they are read.
"""

import re

from pygments.lexers import TextLexer

import pyscf_ueg

project = "pyscf_ueg"
release = pyscf_ueg.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
smartquotes_action = "D"  # quotes stay straight, since they mostly enclose Python strings

default_role = "py:obj"  # `name` in a docstring links to that name
add_module_names = False
autodoc_typehints = "none"  # the docstrings give the types, with units and shapes
autodoc_member_order = "alphabetical"
napoleon_use_ivar = True
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"pyscf_ueg {release}"
html_show_copyright = False
html_static_path = ["style.css"]
html_css_files = ["style.css"]


def add_navigation(app, page, source):
    """Each section of the index becomes a part of the sidebar, with the pages that start its items."""
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        heading = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"^- \[.*?\]\((.*?)\.md\)", section, re.MULTILINE))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n\n{pages}\n```\n"


def add_members(app, page, source):
    """The comment <!-- members of MODULE --> becomes the docstrings of the names in that module's __all__."""
    directive = "```{eval-rst}\n.. automodule:: \\1\n   :members:\n   :special-members: __call__\n```"
    source[0] = re.sub(r"<!-- members of (\S+) -->", directive, source[0])


def escape_markup(app, kind, name, item, options, lines):
    """In our docstrings |x| is an absolute value and ueg_ a prefix. reStructuredText would take both for links."""
    for position, line in enumerate(lines):
        line = re.sub(r"\|(\w[\w ]*)\|", r"\\|\1\\|", line)
        lines[position] = re.sub(r"(?<!`)\bueg_\b", r"ueg\\_", line)


def hide_private_arguments(app, kind, name, item, options, signature, annotation):
    """A class whose constructor takes private arguments is made by a function, and not by the user."""
    if kind == "class" and re.search(r"[( ]_", signature or ""):
        return "", annotation
    return None


def skip_tuple_fields(app, kind, name, item, skip, options):
    """The docstring of a named tuple describes its fields. Python's own text for them says nothing."""
    if (item.__doc__ or "").startswith("Alias for field number"):
        return True
    return None


def setup(app):
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_navigation)
    app.connect("source-read", add_members)
    app.connect("autodoc-process-docstring", escape_markup)
    app.connect("autodoc-process-signature", hide_private_arguments)
    app.connect("autodoc-skip-member", skip_tuple_fields)
