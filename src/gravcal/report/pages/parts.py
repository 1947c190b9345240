"""Draw the parts of the report. Each is a topic of a satellite, a free fall or a comparison, and can be a job."""

from gravcal.report.gravimetry.comparison import comparison_section
from gravcal.report.gravimetry.freefall import drops_section
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.drawing import house_style
from gravcal.report.pages.rendering import Rendered, rendered
from gravcal.report.satellites.coverage import Coverage
from gravcal.report.satellites.satellite import topic_section
from gravcal.report.satellites.topics import COVERAGE_TOPIC, NEED_COVERAGE, TOPICS
from gravcal.store import load_result

_ENTRIES = {"drops": drops_section, "comparisons": comparison_section}


def draw_part(contents: Contents, owner: str, topic: str, coverage_part: Rendered | None = None) -> Rendered:
    """The owner is a satellite. Or it is "drops" or "comparisons", and the topic is the entry's name."""
    with house_style():
        if owner in _ENTRIES:
            return {
                "sections": [rendered(_ENTRIES[owner](topic, load_result(contents.results / owner / f"{topic}.nc")))]
            }
        satellite, coverage = contents.satellite(owner), None
        if topic in NEED_COVERAGE:
            known = coverage_part and Coverage.from_plain(satellite.period, coverage_part["coverage"])
            coverage = known or Coverage.of(satellite)
        section = topic_section(satellite, topic, coverage)
        part: Rendered = {"sections": [rendered(section)] if section else []}
    return part | {"coverage": coverage.plain()} if coverage and topic == COVERAGE_TOPIC else part


def draw_parts(contents: Contents) -> dict[tuple[str, str], Rendered]:
    keys = [(name, topic) for name in contents.satellites for topic in TOPICS]
    keys += [(job, path.stem) for job in _ENTRIES for path in contents.files_in(job)]
    return {key: draw_part(contents, *key) for key in keys}
