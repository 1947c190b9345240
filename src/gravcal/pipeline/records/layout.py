"""The places in a results folder where the workflow keeps its own records."""

from pathlib import Path

PRIVATE = ".gravcal"
REPORT_OUTPUTS = ("report/index.html", "report/provenance.json")


def order_file(output: str) -> str:
    return f"{PRIVATE}/orders/{output}.json"


def log_file(output: str) -> str:
    return f"logs/{output.rpartition('.')[0].lstrip('.')}.log"


def failure_file(output: str) -> str:
    return f"{PRIVATE}/failures/{output}.txt"


def results_of(order: Path) -> Path:
    return next(folder for folder in order.absolute().parents if folder.name == PRIVATE).parent
