"""`gravcal diff`: what differs between two calibrations of a satellite."""

from collections.abc import Iterator
from pathlib import Path

from gravcal.archive.differences import Differences, Side
from gravcal.atomic import write_text
from gravcal.errors import GravcalError
from gravcal.report.differences import sections, tables
from gravcal.report.pages.blocks import Section
from gravcal.report.pages.drawing import house_style
from gravcal.report.pages.page import page_text
from gravcal.report.pages.rendering import Rendered, rendered

_HEADING = "gravcal diff"


def _lines(block: Rendered) -> Iterator[str]:
    if block["kind"] == "paragraph":
        yield block["text"]
        return
    yield f"{block['caption']}:"
    rows = [block["columns"]] * (len(block["columns"]) > 1) + block["rows"]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, block["numeric"], strict=True)
        yield (
            "  "
            + "   ".join(cell.rjust(width) if right else cell.ljust(width) for cell, width, right in cells).rstrip()
        )


def _page_at(output: Path) -> Path:
    is_file = output.suffix.lower() in (".html", ".htm") and not output.is_dir()
    if not is_file and output.is_file():
        raise GravcalError(f"--output: {output} is a file. Give a folder, or a name that ends in .html.")
    page = output if is_file else output / "index.html"
    if page.exists() and f"<h1>{_HEADING}</h1>".encode() not in page.read_bytes():
        raise GravcalError(f"--output: {page} is no page of gravcal diff, and was left as it is. Give another name.")
    return page


def show_differences(a: Path, b: Path, output: Path | None) -> None:
    page = output and _page_at(output)
    found = Differences(Side.at(a), Side.at(b))
    print(f"A: {found.a.folder}\nB: {found.b.folder}")
    for block in rendered(Section("", tables(found)))["answer"]:
        print("", *_lines(block), sep="\n")
    if page:
        with house_style():
            drawn = list(map(rendered, sections(found)))
        subjects = [str(found.a.folder), str(found.b.folder)]
        write_text(page, page_text(_HEADING, subjects, drawn, None if page == output else output))
        print(f"\nPage: {page}")
