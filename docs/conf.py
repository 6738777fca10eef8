"""Sphinx's settings. The pages are plain Markdown, and what only a site needs is added as they are read."""

import re
from operator import attrgetter
from pathlib import Path

import conformap

project, release, author = "conformap", conformap.__version__, ""
extensions = ["myst_parser", "sphinx.ext.autodoc", "numpydoc"]
html_theme, html_title, html_show_copyright = "furo", "conformap", False
html_static_path, html_css_files = ["_static"], ["wide.css"]
myst_heading_anchors = 3
default_role = "literal"
add_module_names = False
autodoc_typehints, autodoc_member_order = "none", "groupwise"
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False

GALLERY = Path(__file__).parent.parent / "gallery"
WITH_INHERITED_MEMBERS = {"ConformalMap", "HarmonicFunction", "ArnoldiPolynomial", "Domain", "Curve"}


def with_navigation(text):
    """The sidebar has the front page's lists."""
    for caption, items in re.findall(r"^## (.+)\n\n((?:- .+\n)+)", text, re.MULTILINE):
        entries = "".join(f"{title} <{page}>\n" for title, page in re.findall(r"\[(.+?)\]\((.+?)\)", items))
        text += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n"
    return text


def with_docstrings(text):
    """Each name in a list links to its entry, which follows the list."""

    def entries(match):
        links, blocks = [], []
        for name in re.findall(r"`(.+?)`", match[0]):
            kind = "class" if isinstance(attrgetter(name)(conformap), type) else "function"
            options = "   :members:\n" * (kind == "class")
            options += "   :inherited-members:\n" * (name in WITH_INHERITED_MEMBERS)
            links.append(f"{{py:obj}}`{name} <conformap.{name}>`")
            blocks.append(f".. auto{kind}:: conformap.{name}\n{options}")
        return f"{', '.join(links)}\n\n```{{eval-rst}}\n" + "\n".join(blocks) + "```\n"

    return re.sub(r"(?:^`.+\n)+", entries, text, flags=re.MULTILINE)


def gallery_page():
    """The gallery's own page, with each script folded up under its picture."""
    text = (GALLERY / "README.md").read_text(encoding="utf-8")
    text = re.sub(r"\]\((pictures/|\w+\.py)", r"](../gallery/\1", text).replace("](../docs/", "](")
    script = (
        "<details><summary>The script</summary>\n\n```{literalinclude} ../gallery/\\1.py\n```\n\n</details>"
    )
    return re.sub(r"^!\[.+\]\(.+/(\w+)\.png\)$", rf"\g<0>\n\n{script}", text, flags=re.MULTILINE)


def complete(app, name, source):
    text = source[0].replace("../gallery/README.md", "gallery.md")
    source[0] = (
        gallery_page()
        if name == "gallery"
        else {"index": with_navigation, "api": with_docstrings}.get(name, str)(text)
    )


def without_private_signatures(app, what, name, thing, options, signature, returned):
    """Users receive these, and do not build them."""
    return ("", None) if what == "class" and re.search(r"\b_|pieces", signature or "") else None


def setup(app):
    app.connect("source-read", complete)
    app.connect("autodoc-process-signature", without_private_signatures, priority=100)
