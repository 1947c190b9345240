"""Draw the README's figure, which is the report's own, from the simulated data of a finished demo.

gravcal demo DEMO
python benchmarks/report_figure.py DEMO [OUTPUT.png]
"""

import json
import sys
from pathlib import Path

from gravcal.pipeline.records.layout import REPORT_OUTPUTS, order_file
from gravcal.report.pages.blocks import Chart
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.drawing import house_style, save_figure
from gravcal.report.satellites.coverage import Coverage
from gravcal.report.satellites.revolution import revolution_blocks

results = Path(sys.argv[1]) / "results"
output = Path(sys.argv[2]) if sys.argv[2:] else Path(__file__).parents[1] / "docs/images/revolution.png"
order = json.loads((results / order_file(REPORT_OUTPUTS[0])).read_bytes())
satellite = Contents(results, list(order["needs"]["results"]), **order["arguments"]["settings"]).satellite("grace-a")
with house_style():
    chart = revolution_blocks(satellite, Coverage.of(satellite))[0]
    assert isinstance(chart, Chart)
    chart.figure.supxlabel("Simulated data: gravcal demo", x=1, ha="right", color="0.4", fontsize=8)
    save_figure(chart.figure, output, ".png")
