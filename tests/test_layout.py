"""What the import contracts in pyproject.toml cannot say."""

import ast

from tests.support import ROOT

SOURCES = sorted((ROOT / "pdfevo").rglob("*.py"))


def own_imports():
    for path in SOURCES:
        tree = ast.parse(path.read_text("utf-8"))
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("pdfevo"):
                yield f"{path.relative_to(ROOT)}:{node.lineno}", node, node in tree.body


def test_our_own_modules_are_imported_at_the_top():
    assert [place for place, _, at_top in own_imports() if not at_top] == []


def test_no_module_imports_another_s_private_name():
    names = [(place, alias.name) for place, node, _ in own_imports() for alias in node.names]
    assert len(names) > 100
    assert [pair for pair in names if pair[1].startswith("_") and pair[1] != "__version__"] == []
