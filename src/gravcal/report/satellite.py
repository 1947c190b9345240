"""The report's sections on one satellite."""

from collections.abc import Iterator

from gravcal.report.answer import answer_section
from gravcal.report.blocks import Section
from gravcal.report.contents import Contents
from gravcal.report.coverage import Coverage, coverage_blocks
from gravcal.store import load_result


def satellite_sections(contents: Contents, name: str) -> Iterator[Section]:
    satellite = contents.satellite(name)
    coverage = Coverage.of(satellite)
    trend = load_result(satellite.trend) if satellite.trend else None
    yield answer_section(contents, satellite, trend, coverage)
    yield Section(f"{name}: data gaps", details=coverage_blocks(name, coverage))
