"""The commands for one set of free falls, and for one comparison."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from gravcal.cli.output import TABLE_EXTENSIONS, check_output, write_tables
from gravcal.errors import ConfigError, suggestion

if TYPE_CHECKING:
    import xarray as xr

    from gravcal.report.pages.blocks import Table
    from gravcal.settings import Settings

Model = TypeVar("Model", bound="Settings")

Output = Annotated[
    Path | None, typer.Option("--output", "-o", help="Also store the result in this .nc, .csv or .xlsx file.")
]
Sheet = Annotated[str | None, typer.Option(help="The sheet to read, if several of the workbook's would do.")]
Accept = Annotated[
    list[str] | None,
    typer.Option(metavar="TOPIC", help="Use odd values of this kind, such as gradient or height. May be repeated."),
]
More = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Any other key of the config entry. May be repeated."),
]


def drop(
    file: Annotated[Path, typer.Argument(help="A Micro-g NAME.project.txt, or a table of times and distances.")],
    spectral: Annotated[bool, typer.Option(help="Search for vibrations and remove them.")] = True,
    threshold: Annotated[str, typer.Option(help="When a wave counts: search, or jeudy (as published).")] = "search",
    average: Annotated[bool, typer.Option("--average", help="Search each set's averaged drop instead.")] = False,
    gradient: Annotated[float | None, typer.Option(help="Gravity gradient in µGal/m, about -308.6.")] = None,
    height: Annotated[float | None, typer.Option(help="Height in m at which the distance is zero.")] = None,
    transfer_height: Annotated[float | None, typer.Option(help="Height in m to give gravity at.")] = None,
    more: More = None,
    output: Output = None,
    sheet: Sheet = None,
    accept: Accept = None,
) -> None:
    """Reduce an absolute gravimeter's drops to gravity."""
    from gravcal.freefall.inputs import input_files
    from gravcal.freefall.settings import DropSettings

    options = {
        "project": file,
        "spectral": spectral,
        "threshold": threshold,
        "average": average,
        "gradient_ugal_per_m": gradient,
        "height_m": height,
        "transfer_height_m": transfer_height,
        "sheet": sheet,
        "accept": accept,
    }
    settings = _settings(DropSettings, options, more)
    inputs = input_files(settings)
    check_output(output, inputs)

    from gravcal.freefall.reduction import reduce_drops
    from gravcal.report.gravimetry import freefall_tables as report
    from gravcal.report.gravimetry.export import drop_sheets

    result = reduce_drops(settings)
    tables = [report.result_table("", result), *report.wave_tables("", result), *report.correction_tables("", result)]
    tables.append(report.budget_table("", result))
    _finish(result, report.overview(result), tables, drop_sheets, output, settings, inputs)


def compare(
    files: Annotated[
        list[Path],
        typer.Argument(help="A CSV or .xlsx table of gravimeter, station, g, u (µGal), or Micro-g projects."),
    ],
    exclude: Annotated[
        list[str] | None, typer.Option(help="Leave out a gravimeter, or GRAVIMETER@STATION. May be repeated.")
    ] = None,
    outliers: Annotated[bool, typer.Option("--outliers", help="Leave out incompatible measurements.")] = False,
    constraint: Annotated[str, typer.Option(help="weighted, equal, l1 or weighted-l1.")] = "weighted",
    key: Annotated[list[str] | None, typer.Option(help="A gravimeter of the key comparison. May be repeated.")] = None,
    correlation: Annotated[float, typer.Option(help="Between the measurements of one gravimeter.")] = 0.0,
    height: Annotated[float | None, typer.Option(help="Common height in m to transfer to.")] = None,
    gradients: Annotated[Path | None, typer.Option(help="Table of the stations' gradients.")] = None,
    named_solutions: Annotated[bool, typer.Option("--named-solutions", help="Also run KC_n to ALL_who_L1.")] = False,
    more: More = None,
    output: Output = None,
    sheet: Sheet = None,
    accept: Accept = None,
) -> None:
    """Adjust a comparison of absolute gravimeters."""
    from gravcal.comparison.inputs import input_files
    from gravcal.comparison.observations import load_observations
    from gravcal.comparison.settings import ComparisonSettings

    options = {
        "observations": files,
        "exclude": exclude,
        "outliers": outliers,
        "constraint": constraint,
        "key_gravimeters": key,
        "correlation": correlation,
        "height_m": height,
        "gradients": gradients,
        "named_solutions": named_solutions,
        "sheet": sheet,
        "accept": accept,
    }
    settings = _settings(ComparisonSettings, options, more)
    inputs = input_files(settings)
    check_output(output, inputs)
    # Reading takes less time than the imports below, so a faulty or oversized table is refused at once.
    load_observations(settings)

    from gravcal.comparison.adjustment import adjust_comparison
    from gravcal.report.gravimetry import comparison_tables as report
    from gravcal.report.gravimetry.export import comparison_sheets
    from gravcal.report.gravimetry.occupations import occupation_table

    result = adjust_comparison(settings)
    tables = [*report.result_tables("", result), *report.solution_tables("", result)[:1]]
    if not (occupations := occupation_table("", result)).folded:
        tables.append(occupations)
    _finish(result, report.overview(result), tables, comparison_sheets, output, settings, inputs)


def _settings(model: type[Model], options: dict[str, Any], more: list[str] | None) -> Model:
    import yaml

    from gravcal.configuration.reader import validated

    values = {key: value for key, value in options.items() if value is not None}
    for entry in more or []:
        key, equals, text = (part.strip() for part in entry.partition("="))
        if key not in model.model_fields:
            raise ConfigError(f"--set: there is no key '{key}'. {suggestion(key, model.model_fields)}")
        if not equals:
            raise ConfigError(f"--set {key}: the value is missing. Write --set {key}=VALUE.")
        try:
            values[key] = yaml.safe_load(text)
        except yaml.YAMLError as error:
            raise ConfigError(f"--set {key}: '{text}' cannot be read. Write the value as in a config.") from error
    return validated(model, values, Path(), "the command line", {})


def _finish(
    result: "xr.Dataset",
    overview: str,
    tables: Iterable["Table"],
    sheets: Callable[["xr.Dataset"], dict[str, "Table"]],
    output: Path | None,
    settings: "Settings",
    inputs: list[Path],
) -> None:
    import hashlib
    import json

    from gravcal.store import write_result

    print(overview)
    for table in tables:
        print(f"\n{table.caption}\n{_as_text(table)}")
    for warning in json.loads(result.attrs["warnings"]):
        print(f"\nWarning: {warning}")
    if output is None:
        return
    if output.suffix.lower() in TABLE_EXTENSIONS:
        write_tables(output, sheets(result))
    else:
        hashes = {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in inputs}
        write_result(result, output, {"settings": settings.model_dump(mode="json"), "input_hashes": hashes})
    is_plain = output.suffix.lower() in (*TABLE_EXTENSIONS, ".nc")
    print(f"\nStored in {output}" + ("" if is_plain else ", as NetCDF. For a table, end the name in .csv or .xlsx."))


def _as_text(table: "Table") -> str:
    """Columns that are never cut short, as a narrow terminal must not lose digits."""
    columns = []
    for heading, form, *cells in zip(table.columns, table.formats, *table.rows, strict=True):
        texts = [heading, *(cell if isinstance(cell, str) else format(cell, form) for cell in cells)]
        width = max(map(len, texts))
        columns.append([text.rjust(width) if form else text.ljust(width) for text in texts])
    return "\n".join("  " + "  ".join(line).rstrip() for line in zip(*columns, strict=True))
