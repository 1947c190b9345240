"""The report: one self-contained page, with its figures as PDF and its tables as CSV."""

import base64
import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from gravcal.report.pages.citations import citation_section
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.provenance import provenance_section
from gravcal.report.pages.rendering import Rendered, rendered
from gravcal.report.satellites.answer import answer_section
from gravcal.report.satellites.coverage import Coverage
from gravcal.report.satellites.topics import COVERAGE_TOPIC
from gravcal.store import load_result
from gravcal.version import this_version

Parts = Mapping[tuple[str, str], Rendered]
"""What `parts.draw_part` gives, by its owner and topic, in the order of the page."""
_LONGEST_STEM_BYTES = 200


def page_text(heading: str, subjects: Sequence[str], sections: Iterable[Rendered], folder: Path | None) -> str:
    """With a folder, figures/*.pdf and tables/*.csv are written there, and the page links to them."""
    saved = _Files(folder).saved if folder else lambda block: block | {"file": ""}
    numbered = [
        section | {key: list(map(saved, section[key])) for key in ("answer", "details")} | {"number": number}
        for number, section in enumerate(sections, start=1)
    ]
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.j2").render(
        heading=heading, sections=numbered, subjects=subjects, version=this_version(), has_files=bool(folder)
    )


def write_page(contents: Contents, parts: Parts, folder: Path, provenance: Mapping[str, Any]) -> None:
    """Write index.html, provenance.json, figures/*.pdf and tables/*.csv."""
    subjects = [
        *contents.satellites,
        *(path.stem for job in ("drops", "comparisons") for path in contents.files_in(job)),
    ]
    page = page_text("gravcal report", subjects, _sections(contents, parts, provenance), folder)
    (folder / "index.html").write_text(page, encoding="utf-8")
    (folder / "provenance.json").write_text(json.dumps(provenance, indent=1, sort_keys=True) + "\n", encoding="utf-8")


def write_report(contents: Contents, folder: Path, provenance: Mapping[str, Any]) -> None:
    """As `write_page`, drawing every part first."""
    from gravcal.report.pages.parts import draw_parts

    write_page(contents, draw_parts(contents), folder, provenance)


def _satellite_sections(contents: Contents, parts: Parts, name: str) -> list[Rendered]:
    satellite = contents.satellite(name)
    coverage = Coverage.from_plain(satellite.period, parts[name, COVERAGE_TOPIC]["coverage"])
    trend = load_result(satellite.trend) if satellite.trend else None
    answer = rendered(answer_section(contents, satellite, trend, coverage))
    topics = [section for (owner, _), part in parts.items() if owner == name for section in part["sections"]]
    if not satellite.density:
        return [answer, *topics]
    # Density comes first, with the warnings. The scales of modelled forces are then only a detail.
    (density,) = parts[name, "density"]["sections"]
    moved = {"answer": [], "details": answer["answer"]} if satellite.calibrates_model else {}
    others = [section for section in topics if section is not density]
    said = {key: answer[key] for key in ("warnings", "notes", "alike")}
    return [density | said, answer | {"warnings": [], "notes": []} | moved, *others]


def _sections(contents: Contents, parts: Parts, provenance: Mapping[str, Any]) -> Iterator[Rendered]:
    for name in sorted(contents.satellites, key=lambda name: not contents.satellite(name).density):
        yield from _satellite_sections(contents, parts, name)
    for (owner, _), part in parts.items():
        if owner not in contents.satellites:
            yield from part["sections"]
    yield rendered(citation_section(contents))
    yield rendered(provenance_section(contents, provenance))


class _Files:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._taken: set[str] = set()
        for name in ("figures", "tables"):
            (folder / name).mkdir(parents=True, exist_ok=True)

    def saved(self, block: Rendered) -> Rendered:
        """The block with the path of its file."""
        if block["kind"] == "paragraph":
            return block
        is_chart = block["kind"] == "chart"
        file = self._file("figures/{}.pdf" if is_chart else "tables/{}.csv", block["name"])
        (self._folder / file).write_bytes(base64.b64decode(block["pdf"]) if is_chart else block["csv"].encode())
        return block | {"file": file}

    def _file(self, pattern: str, name: str) -> str:
        """Users' names are part of it, so two blocks may ask for the same, or for one that a disk cannot hold."""
        stem = re.sub(r"[^\w .+()-]|^\.", "_", name).encode()[-_LONGEST_STEM_BYTES:].decode(errors="ignore")
        file, copies = pattern.format(stem), 1
        while file.casefold() in self._taken:
            copies += 1
            file = pattern.format(f"{stem}-{copies}")
        self._taken.add(file.casefold())
        return file
