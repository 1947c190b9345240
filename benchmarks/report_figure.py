"""Draw the manual's pictures, which are the report's own figures, from finished runs.

    python benchmarks/report_figure.py DEMO [FOLDER] [--storm STORM]

DEMO is the folder of `gravcal demo`, and STORM that of the example in docs/density.md.
"""

import argparse
import json
from pathlib import Path

from gravcal.pipeline.records.layout import REPORT_OUTPUTS, order_file
from gravcal.report.gravimetry.freefall import drops_section
from gravcal.report.pages.blocks import Block, Chart
from gravcal.report.pages.contents import Contents, SatelliteResults
from gravcal.report.pages.drawing import house_style, save_figure
from gravcal.report.satellites.coverage import Coverage
from gravcal.report.satellites.density import density_section
from gravcal.report.satellites.history import history_blocks
from gravcal.report.satellites.revolution import revolution_blocks
from gravcal.store import load_result

# Each picture, and the figure of the report that it is.
OF_THE_DEMO = {"revolution": "grace-a-revolution", "bias": "grace-a-bias", "drop-residuals": "drops-pier-residuals"}
OF_THE_STORM = {"density": "swarm-b-density", "density-latitudes": "swarm-b-density-latitudes"}


def satellite_in(results: Path, name: str) -> SatelliteResults:
    order = json.loads((results / order_file(REPORT_OUTPUTS[0])).read_bytes())
    return Contents(results, list(order["needs"]["results"]), **order["arguments"]["settings"]).satellite(name)


def save(blocks: list[Block], pictures: dict[str, str], origin: str, folder: Path) -> None:
    figures = {block.name: block.figure for block in blocks if isinstance(block, Chart)}
    for picture, name in pictures.items():
        figures[name].supxlabel(origin, x=1, ha="right", color="0.4", fontsize=8)
        save_figure(figures[name], folder / f"{picture}.png", ".png")


parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("demo", type=Path)
parser.add_argument("folder", type=Path, nargs="?", default=Path(__file__).parents[1] / "docs/images")
parser.add_argument("--storm", type=Path)
options = parser.parse_args()
options.folder.mkdir(parents=True, exist_ok=True)
results = options.demo / "results"
satellite = satellite_in(results, "grace-a")
trend, drops = load_result(results / "grace-a/eigen-6s/joint/trend.nc"), load_result(results / "drops/pier.nc")
with house_style():
    blocks = [*revolution_blocks(satellite, Coverage.of(satellite)), *history_blocks(satellite, trend)]
    save(blocks + drops_section("pier", drops).details, OF_THE_DEMO, "Simulated data: gravcal demo", options.folder)
    if options.storm:
        answer = density_section(satellite_in(options.storm / "results", "swarm-b")).answer
        save(answer, OF_THE_STORM, "Real data: Swarm B", options.folder)
