"""Let one Markdown page serve both the repository and the site.

The tables of contents are added here, so that no page holds Sphinx's own syntax. A link to a
source file or a folder of the repository leads to a page that shows it.
"""

from html import escape
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.transforms import SphinxTransform
from sphinx.util.osutil import relative_uri

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
# Files of any other type, such as figures and tables, are offered as downloads.
LANGUAGES = {".py": "python", ".toml": "toml", ".md": "markdown", ".cff": "yaml", "": "none"}


def add_contents(app, docname, source):
    """Append to the front page a table of contents for each section in `contents`."""
    if docname != app.config.root_doc:
        return
    placed = {docname}
    for caption, (folder, order) in app.config.contents.items():
        pages = [Path(folder or ".", name).as_posix() for name in order]
        if folder:
            found = (Path(folder, page.stem).as_posix() for page in DOCS.glob(f"{folder}/*.md"))
            pages += sorted(set(found) - set(pages) - placed)
        placed.update(pages)
        if pages:
            lines = ["```{toctree}", f":caption: {caption}", ":maxdepth: 1", "", *pages, "```"]
            source[0] += "\n\n" + "\n".join(lines)


def source_page(path):
    """Name the page that shows a file or folder of the repository."""
    return f"source/{path.relative_to(ROOT).as_posix()}"


class LinkToSources(SphinxTransform):
    """Redirect the links that leave the manual for the rest of the repository."""

    default_priority = 5

    def apply(self):
        """Replace each such link, and record which page it needs."""
        docname = self.env.docname
        kinds = (addnodes.download_reference, addnodes.pending_xref)
        for link in list(self.document.findall(lambda node: isinstance(node, kinds))):
            if link.get("reftype") != "myst":
                continue
            if link.get("refdomain") == "doc":  # a Markdown file, named without its suffix
                path = (DOCS / f"{link['reftarget']}.md").resolve()
            else:
                path = ((DOCS / docname).parent / link["reftarget"].partition("#")[0]).resolve()
            if path.is_relative_to(DOCS) and (path.suffix == ".md" or not path.suffix):
                continue
            if not (path.exists() and path.is_relative_to(ROOT) and path.suffix in LANGUAGES):
                continue
            if path == ROOT / "README.md":
                page = self.config.root_doc
            else:
                page = source_page(path)
                self.env.metadata[docname].setdefault("sources", []).append(str(path))
            address = relative_uri(f"{docname}.html", f"{page}.html")
            text = link.children[0].children
            link.replace_self(nodes.reference("", "", *text, refuri=address, internal=True))


def source_pages(app):
    """Give a page for each linked file, with its text, and each linked folder, with its names."""
    linked = {name for page in app.env.metadata.values() for name in page.get("sources", [])}
    for path in map(Path, sorted(linked)):
        if path.is_dir():
            text = "\n".join(sorted(entry.name for entry in path.glob("[!._]*")))
        else:
            text = path.read_text("utf-8")
        title = escape(path.relative_to(ROOT).as_posix())
        code = app.builder.highlighter.highlight_block(text, LANGUAGES[path.suffix])
        yield source_page(path), {"title": title, "body": f"<h1>{title}</h1>{code}"}, "page.html"


def setup(app):
    """Register the extension."""
    app.add_config_value("contents", {}, "env")
    app.add_transform(LinkToSources)
    app.connect("source-read", add_contents)
    app.connect("html-collect-pages", source_pages)
    # The front page depends on which other pages exist, so it is read on every build.
    app.connect("env-get-outdated", lambda app, *_: [app.config.root_doc])
    return {"parallel_read_safe": True}
