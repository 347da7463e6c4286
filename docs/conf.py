"""Builds the manual as a site: ``sphinx-build -W docs build/site``.

The pages stay plain Markdown. What only the site needs is added here, or stands in a comment:
``<!-- site: autoclass:: hetmean.Status -->`` becomes that directive.
"""

import posixpath
import re
from pathlib import Path

import hetmean

DOCS = Path(__file__).parent
# Pages whose text is that of a file at the top of the repository.
BORROWED = {"index": "README.md", "contributing": "CONTRIBUTING.md"}
LINK = re.compile(r"(?<=\]\()(?!\w+:|#)[^)#]+")

project = html_title = "hetmean"
release = version = hetmean.__version__
html_show_copyright = html_show_sphinx = html_copy_source = False
html_theme = "furo"
smartquotes = False  # "auto" and --by are code.

extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
myst_heading_anchors = 4
myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = myst_dmath_allow_digits = False
myst_fence_as_directive = ["math"]

default_role = "py:obj"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"


def prepare(app, page, source):
    origin = BORROWED.get(page, f"docs/{page}.md")
    text = (DOCS.parent / origin).read_text(encoding="utf-8") if page in BORROWED else source[0]
    app.env.note_dependency(str(DOCS.parent / origin))
    text = re.sub(r"(?s)(```pycon\n.*?)\n+```", r"\1\n```", text)  # A doctest ends in a blank line.
    text = LINK.sub(lambda link: moved(link[0], origin, page), text)
    text = re.sub(r"<!-- site: (.*) -->", r"```{eval-rst}\n.. \1\n```", text)
    if below := children(page, app.env.found_docs, text):
        text += "\n```{toctree}\n:hidden:\n\n" + "".join(f"/{name}\n" for name in below) + "```\n"
    source[0] = text


def moved(link, origin, page):
    """Return a link of the file `origin` as the site's `page` must write it."""
    target = posixpath.normpath(posixpath.join(posixpath.dirname(origin), link))
    target = {file: f"docs/{name}.md" for name, file in BORROWED.items()}.get(target, target)
    return posixpath.relpath(target, posixpath.dirname(f"docs/{page}"))


def children(page, pages, text):
    """Return the pages below one in the sidebar, in the order of its last links to them.

    A folder's pages are below its index.md or README.md, or below the page of the folder's name.
    """

    def parent(name):
        folder = posixpath.dirname(name)
        heads = (f"{folder}/index", f"{folder}/README", folder)
        head = next((head for head in heads if head in pages), name)
        return "index" if head == name else head

    def place(name):
        at = text.rfind(f"]({posixpath.relpath(name, posixpath.dirname(page) or '.')}.md")
        return at < 0, at, name

    return sorted((name for name in pages - {"index"} if parent(name) == page), key=place)


def setup(app):
    app.connect("source-read", prepare)
