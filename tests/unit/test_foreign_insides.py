"""gravcal leaves other libraries as they are, and uses their private names only under an upper bound."""

import ast
import re
import tomllib

import pytest
from support.commands import REPOSITORY

SOURCES = [path for folder in ("src", "scripts") for path in sorted((REPOSITORY / folder).rglob("*.py"))]
# numba's cache and IR, which pyproject.toml bounds; and the old paths of our own modules.
EXCEPTED = ("src/gravcal/compiling/", "src/gravcal/moved.py")
# Python's own documented names.
DOCUMENTED = re.compile(r"_(make|replace|asdict|fields|exit)|__\w+__")


def reaches_inside(source, own_names=()):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Attribute):
            names = [node.attr, ast.unparse(node)]
        elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "setattr"):
            names = [ast.unparse(node.args[1]).strip("'")]
        elif isinstance(node, ast.ImportFrom):
            names = [*(node.module or "").split("."), *(alias.name for alias in node.names)]
        else:
            continue
        for name in names:
            is_private = re.fullmatch(r"_\w+", name) and not DOCUMENTED.fullmatch(name) and name not in own_names
            if is_private or name == "sys.modules":
                yield name


def defined_in(source):
    return set(re.findall(r"(?:def |self\.|^\s*)(_\w+)", source, re.MULTILINE))


@pytest.mark.parametrize(
    "code", ["sys.modules.update(dask=None)", "getattr(a.B, '_tables', [])", "a._reduce()", "from a._b import c"]
)
def test_a_trick_is_seen(code):
    assert list(reaches_inside(code))


def test_no_module_reaches_inside_a_library():
    sources = {str(path.relative_to(REPOSITORY)): path.read_text("utf-8") for path in SOURCES}
    found = {name: list(reaches_inside(text, defined_in(text))) for name, text in sources.items()}
    assert {name: uses for name, uses in found.items() if uses and not name.startswith(EXCEPTED)} == {}


def test_every_dependency_has_a_lower_bound_to_be_tested():
    dependencies = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert [each for each in dependencies if not re.search("[>=]=", each)] == []
