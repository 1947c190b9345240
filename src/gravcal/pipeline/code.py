"""A hash of the code behind a stage: its script and every module of gravcal that the script can import."""

import ast
import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]


def workflow_folder() -> Path:
    """Where the Snakefile is: at the top of a checkout, or inside an installed package."""
    installed = PACKAGE / "workflow"
    return installed if (installed / "Snakefile").is_file() else PACKAGE.parents[1]


@cache
def _source_file(module: str) -> Path | None:
    base = PACKAGE.joinpath(*module.split(".")[1:])
    # The values of settings are compared instead, so a new key does not rerun the stages that ignore it.
    if module.split(".")[0] != "gravcal" or base == PACKAGE or base.name == "settings":
        return None
    return next((path for path in (base.with_suffix(".py"), base / "__init__.py") if path.is_file()), None)


@cache
def _read(path: Path) -> tuple[str, frozenset[Path]]:
    """The hash of a file's code without its comment lines and docstrings, and the files that it imports."""
    source, modules = path.read_text("utf-8"), set()
    lines, statements = source.split("\n"), list(ast.parse(source).body)
    for node in statements:
        if isinstance(node, ast.Import):
            modules |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            modules |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Expr) and lines[node.lineno - 1].lstrip().startswith('"""'):
            lines[node.lineno - 1 : node.end_lineno] = [""] * len(lines[node.lineno - 1 : node.end_lineno])
        for block in ("body", "orelse", "handlers", "finalbody", "cases"):
            statements += getattr(node, block, ())
    # The text is hashed, since the syntax tree differs between versions of Python.
    digest = hashlib.sha256("\n".join(line for line in lines if line.strip()[:1] not in ("", "#")).encode())
    for template in sorted(path.parent.glob(f"{path.stem}.*.j2")):
        digest.update(template.read_bytes())
    return digest.hexdigest(), frozenset(filter(None, map(_source_file, modules)))


@cache
def code_hash(path: Path) -> str:
    seen, waiting = set(), {path}
    while waiting:
        seen |= waiting
        waiting = {imported for file in waiting for imported in _read(file)[1]} - seen
    return hashlib.sha256("".join(sorted(_read(file)[0] for file in seen)).encode()).hexdigest()[:16]


@cache
def module_hash(module: str) -> str:
    return code_hash(PACKAGE.joinpath(*module.split(".")[1:]).with_suffix(".py"))


@cache
def _script(stage: str) -> Path:
    folder = workflow_folder() / "scripts"
    return next(folder.rglob(f"{stage}.py"), folder / f"{stage}.py")


def stage_hash(stage: str) -> str:
    return code_hash(_script(stage))


def script_imports(stage: str) -> list[str]:
    statements = ast.parse(_script(stage).read_text("utf-8")).body
    return [node.module for node in statements if isinstance(node, ast.ImportFrom) and node.module]
