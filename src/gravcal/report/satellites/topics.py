"""The parts of the report on a satellite, and the stages that each shows. It is drawn again only if those change."""

COVERAGE_TOPIC = "gaps"
"""Its part also holds the coverage, which takes a pass over the whole period, for the others that need it."""

TOPICS = {
    "density": ("density",),
    "orbit": ("trend",),
    "forces": ("ingest", "background", "static", "surface"),
    "revolution": ("standard", "ingest", "readouts", "surface", "calibrated"),
    "window": ("windows", "ingest", "standard", "readouts", "surface", "inspection"),
    "calibrated": ("calibrated", "trend"),
    "history": ("trend", "windows"),
    "instrument": ("trend",),
    "manoeuvres": ("trend",),
    "references": ("trend",),
    "published": ("published", "trend"),
    "models": ("models",),
    COVERAGE_TOPIC: ("ingest", "readouts", "windows", "inspection"),
}
"""In the order of the page. A satellite has a part if it has the first of its stages."""
NEED_COVERAGE = ("revolution", COVERAGE_TOPIC)
