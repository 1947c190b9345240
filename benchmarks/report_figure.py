"""Draw the manual's pictures, which are the report's own figures, from the simulated data of a finished demo.

gravcal demo DEMO
python benchmarks/report_figure.py DEMO [FOLDER]
"""

import json
import sys
from pathlib import Path

from gravcal.pipeline.records.layout import REPORT_OUTPUTS, order_file
from gravcal.report.gravimetry.freefall import drops_section
from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.drawing import house_style, save_figure
from gravcal.report.satellites.coverage import Coverage
from gravcal.report.satellites.density import density_blocks
from gravcal.report.satellites.history import history_blocks
from gravcal.report.satellites.revolution import revolution_blocks
from gravcal.store import load_result

# Each picture, and the figure of the report that it is.
PICTURES = {
    "revolution.png": "grace-a-revolution",
    "bias.png": "grace-a-bias",
    "density.png": "grace-a-density",
    "drop-residuals.png": "drops-pier-residuals",
}

results = Path(sys.argv[1]) / "results"
folder = Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parents[1] / "docs/images"
folder.mkdir(parents=True, exist_ok=True)
order = json.loads((results / order_file(REPORT_OUTPUTS[0])).read_bytes())
satellite = Contents(results, list(order["needs"]["results"]), **order["arguments"]["settings"]).satellite("grace-a")
trend, drops = load_result(results / "grace-a/eigen-6s/joint/trend.nc"), load_result(results / "drops/pier.nc")
with house_style():
    blocks = [
        *revolution_blocks(satellite, Coverage.of(satellite)),
        *history_blocks(satellite, trend),
        *density_blocks(satellite),
        *drops_section("pier", drops).details,
    ]
    figures = {block.name: block.figure for block in blocks if isinstance(block, Chart)}
    for picture, name in PICTURES.items():
        figures[name].supxlabel("Simulated data: gravcal demo", x=1, ha="right", color="0.4", fontsize=8)
        save_figure(figures[name], folder / picture, ".png")
