"""The graph of the stages in the manual, drawn from their declarations. `make reference` puts it on its page."""

import re
from collections.abc import Iterable
from pathlib import Path

from gravcal.atomic import write_text
from gravcal.pipeline.declarations.declaration import Read, Stage
from gravcal.pipeline.declarations.stages import DECLARED, REPORT, REPORT_PARTS

PAGE = "docs/method.md"
_BLOCK = re.compile(r"(?<=```mermaid\n).*?(?=```)", re.DOTALL)


def _lines(stage: Stage) -> list[str]:
    reads = [read for read in stage.reads if not read.only_warnings]
    always = [read.stage for read in reads if read.when is Read.when]
    sometimes = [read.stage for read in reads if read.stage not in always]
    arrows = {"-->": always, "-.->": sometimes}
    lines = [f"{' & '.join(dict.fromkeys(read))} {arrow} {stage.name}" for arrow, read in arrows.items() if read]
    return lines or [stage.name]


def mermaid(stages: Iterable[Stage]) -> str:
    """The report reads every stage, so one arrow from a box round them all stands for that."""
    lines = [f"    {line}" for stage in stages if stage not in (REPORT, REPORT_PARTS) for line in _lines(stage)]
    return "\n".join(["flowchart TB", "  subgraph stages", *lines, "  end", f"  stages --> {REPORT.name}", ""])


def with_diagram(page: str) -> str:
    """The page's text, with the present graph in its first Mermaid block."""
    text, count = _BLOCK.subn(lambda _: mermaid(DECLARED.values()), page, count=1)
    if not count:
        raise ValueError(f"{PAGE} needs a ```mermaid block for the graph of the stages")
    return text


if __name__ == "__main__":
    write_text(Path(PAGE), with_diagram(Path(PAGE).read_text("utf-8")))
