"""Imports run one way: `experiments` to `policy` to `plants`."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imported(package):
    names = set()
    for file in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module.split(".")[0])
    return names & {"plants", "policy", "experiments", "tests"} - {package}


@pytest.mark.parametrize(
    ("package", "below"),
    [("plants", set()), ("policy", {"plants"}), ("experiments", {"plants", "policy"})],
)
def test_a_package_imports_only_those_below_it(package, below):
    assert imported(package) == below
