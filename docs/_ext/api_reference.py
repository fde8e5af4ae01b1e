"""Write the API reference into reference/api/, from each public module's `__all__`."""

import ast
import inspect
import re
import sys
from pathlib import Path

import pdfevo

PAGE = "reference/api"
INTERNAL = "for (?:the package's|our) own use"
OPERATORS = {"__call__", "__getitem__", "__add__", "__sub__", "__mul__", "__truediv__"}
MODULES = ["dis", "curves", "laplace", "lhapdf"]

# Each page has a title and the parts of the package whose top-level names it takes. The longest
# match decides, and a name that matches nothing goes to "other". The pages that are named in
# MODULES take the names of that module.
PAGES = {
    "evolution": ("Evolving and devolving", ["evolution"]),
    "theory": ("Choosing the theory", ["qcd"]),
    "sets": ("Loading and writing PDF sets", ["grids", "formats"]),
    "analysis": ("Comparing, auditing and plotting", ["analysis"]),
    "predictions": ("Predicting cross sections", ["predictions"]),
    "kernels": (
        "The kernels of Block and Durand",
        ["evolution.kernels", "qcd.leading_order", "qcd.splitting"],
    ),
    "dis": ("Structure functions: pdfevo.dis", []),
    "curves": ("Tables of curves: pdfevo.curves", []),
    "laplace": ("Inverse Laplace transforms: pdfevo.laplace", []),
    "lhapdf": ("The LHAPDF interface: pdfevo.lhapdf", []),
    "errors": ("Errors and warnings", ["errors"]),
    "other": ("Other names", []),
}


def names_by_page():
    """Give each page that is not empty, with the module and the names that it describes."""
    pages = {page: (pdfevo, []) for page in PAGES}
    homes = {f"pdfevo.{part}": page for page, (_, parts) in PAGES.items() for part in parts}
    for page in MODULES:
        module = getattr(pdfevo, page)
        pages[page] = (module, list(module.__all__))
    in_modules = [getattr(module, name) for module, names in pages.values() for name in names]
    for name in pdfevo.__all__:
        value = getattr(pdfevo, name)
        if name not in MODULES and not any(value is other for other in in_modules):
            matches = [home for home in homes if getattr(value, "__module__", "").startswith(home)]
            pages[homes[max(matches, key=len)] if matches else "other"][1].append(name)
    return {page: (module, names) for page, (module, names) in pages.items() if names}


def members(cls):
    """Give a class's public methods and properties, and the names of its internal members.

    A member is internal if its docstring says so, or a comment above it does. Such a comment
    holds up to the next blank line or, if it speaks of "the remaining" members, to the end.
    """
    public, internal = [], set()
    for base in cls.__mro__:
        if not base.__module__.startswith("pdfevo"):
            continue
        source = inspect.getsource(base)
        marked = []
        for comment in re.finditer(rf"^    #.*{INTERNAL}.*(\n.+)*", source, re.M | re.I):
            end = len(source) if "remaining" in comment[0].partition("\n")[0] else comment.end()
            marked += range(source.count("\n", 0, comment.start()), source.count("\n", 0, end) + 2)
        for node in ast.parse(source).body[0].body:
            if isinstance(node, ast.AnnAssign) and node.lineno in marked:
                internal.add(node.target.id)
            elif isinstance(node, ast.FunctionDef):
                docstring = " ".join((ast.get_docstring(node) or "").lower().split())
                if node.lineno in marked or re.search(INTERNAL, docstring):
                    internal.add(node.name)
                elif not node.name.startswith("_") or (node.name in OPERATORS and docstring):
                    public.append(node.name)
    return [name for name in dict.fromkeys(public) if name not in internal], internal


def page_text(page, module, names):
    """Give one page in reStructuredText: a summary table, and then each name in full."""
    title = PAGES[page][0]
    prefix = "pdfevo" if module is pdfevo else f"pdfevo.{page}"
    values = {name: getattr(module, name) for name in names}
    documented = [name for name in names if callable(values[name])]
    lines = [title, "=" * len(title), ""]
    if module is not pdfevo:
        lines += [f".. automodule:: {prefix}", ""]
        shared = [f"`{name}`" for name in names if getattr(pdfevo, name, None) is values[name]]
        if shared:
            lines += [f"These names are also in ``pdfevo`` itself: {', '.join(shared)}.", ""]
    lines += [f".. currentmodule:: {prefix}", "", ".. autosummary::", "   :nosignatures:", ""]
    lines += [f"   {name}" for name in documented]
    for name, value in values.items():
        lines.append("")
        if inspect.isclass(value):
            lines += [f".. auto{'exception' if issubclass(value, Exception) else 'class'}:: {name}"]
            lines += ["   :show-inheritance:"] if issubclass(value, Exception) else []
            for member in members(value)[0]:
                is_method = inspect.isfunction(getattr(value, member)) or inspect.ismethod(
                    getattr(value, member)
                )
                lines += ["", f"   .. auto{'method' if is_method else 'property'}:: {member}"]
        elif callable(value):
            lines += [f".. autofunction:: {name}"]
        else:
            lines += [f".. data:: {name}", f"   :value: {value!r}"]
    return "\n".join(lines) + "\n"


def write_pages(app):
    """Write the pages that have changed, and remove those that are not needed."""
    sys.modules["pdfevo.curves"] = pdfevo.curves  # autodoc imports a module by its public name
    folder = Path(app.srcdir, PAGE)
    folder.mkdir(exist_ok=True)
    pages = names_by_page()
    for path in folder.glob("*.rst"):
        if path.stem not in pages:
            path.unlink()
    for page, (module, names) in pages.items():
        path, text = folder / f"{page}.rst", page_text(page, module, names)
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def add_contents(app, docname, source):
    """Append the list of pages to reference/api.md."""
    if docname == PAGE:
        pages = [f"api/{page}" for page in names_by_page()]
        source[0] += "\n".join(["", "```{toctree}", ":maxdepth: 2", "", *pages, "```"])


def hide_internal_constructor(app, what, name, value, options, signature, returns):
    """Leave out the arguments of a class whose constructor takes internal fields."""
    fields = getattr(value, "__dataclass_fields__", ()) if what == "class" else ()
    arguments = set(fields) & set(re.findall(r"\w+", signature or ""))
    if any(field.startswith("_") or field in members(value)[1] for field in arguments):
        return "", None
    return None


def escape_formulas(app, what, name, value, options, lines):
    """Keep the bars of |x| and a lone star from being read as markup, outside quoted code."""
    for number, line in enumerate(lines):
        if not line.lstrip().startswith((">>>", "...")):
            lines[number] = re.sub(
                r"(`+).*?\1|(\|(?=\S)|(?<=[\s(])\*(?=[^\s*])(?!.*\*))",
                lambda match: f"\\{match[2]}" if match[2] else match[0],
                line,
            )


def setup(app):
    """Register the extension."""
    app.connect("builder-inited", write_pages)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-signature", hide_internal_constructor)
    app.connect("autodoc-process-docstring", escape_formulas, priority=400)  # before napoleon
    app.connect("env-get-outdated", lambda *_: [PAGE])
    return {"parallel_read_safe": True}
