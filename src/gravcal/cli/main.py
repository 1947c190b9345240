"""The commands. Each imports what it needs only when it is called, so that `--help` and errors come at once."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from gravcal.cli import absolute
from gravcal.errors import GravcalError

app = typer.Typer(
    help="Calibrate satellite accelerometers from precise orbits; reduce and compare absolute gravity.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="A YAML config; `gravcal init` writes one.")]
Cores = Annotated[int | None, typer.Option("--cores", "-c", min=1, help="How many cores to use. By default, all.")]


def _show_version(asked: bool) -> None:
    if asked:
        from gravcal.version import this_version

        print(this_version())
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Gives the program its --version."""


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put data and results.")] = Path(
        "gravcal-demo"
    ),
    cores: Cores = None,
) -> None:
    """Simulate a few days in real formats, run the workflow, and print each estimate beside the truth."""
    from gravcal.cli.demo import run_demo

    run_demo(folder, cores)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write it.")] = Path()) -> None:
    """Write a commented config.yaml to start from."""
    from gravcal.atomic import write_text
    from gravcal.pipeline.code import workflow_folder

    path = folder / "config.yaml"
    if path.exists():
        raise GravcalError(f"{path}: exists already, and was left as it is. Give another folder.")
    write_text(path, (workflow_folder() / "config" / "example.yaml").read_text("utf-8"))
    print(f"Wrote {path}. Put in your period and files, then try `gravcal check` on it.")


@app.command()
def fetch(
    satellite: Annotated[str, typer.Argument(help="grace-a to grace-d, champ, or swarm-a to swarm-c.")],
    start: Annotated[str, typer.Argument(help="The first day, such as 2003-11-24.")],
    end: Annotated[str, typer.Argument(help="The last day.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the data and the config.")] = Path(),
    aod1b: Annotated[bool, typer.Option("--aod1b", help="Also fetch and use the de-aliasing product.")] = False,
    mirror: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=URL", help="Replace the root of isdc, graz, iers or celestrak. Also: GRAVCAL_MIRROR."
        ),
    ] = None,
    jobs: Annotated[int, typer.Option("--jobs", "-j", min=1, max=16, help="How many files at once.")] = 4,
    retries: Annotated[int, typer.Option(min=0, max=100, help="Further tries for each file.")] = 4,
    timeout: Annotated[int, typer.Option(min=1, max=3600, help="Seconds to wait for a silent server.")] = 60,
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only print the addresses.")] = False,
) -> None:
    """Download a mission's files, and write a config that runs. Swarm gets no readouts this way."""
    from gravcal.cli.fetch import FetchOptions, fetch_mission
    from gravcal.fetching.downloads import Downloader

    options = FetchOptions(aod1b, mirror or [], dry_run, Downloader(jobs, retries, timeout))
    try:
        fetch_mission(satellite, start, end, folder, options)
    except KeyboardInterrupt:
        print("gravcal: stopped. Run the same command again: it goes on where it stopped.", file=sys.stderr)
        raise typer.Exit(130) from None


@app.command()
def check(config: ConfigFile) -> None:
    """Show what was found, its coverage, gaps and problems. Computes no results."""
    from gravcal.cli.check import check_config

    check_config(config)


@app.command()
def run(
    config: ConfigFile,
    snakemake: Annotated[list[str] | None, typer.Argument(metavar="[-- SNAKEMAKE OPTIONS]", help="Passed on.")] = None,
    until: Annotated[str | None, typer.Option(metavar="STAGE", help="Stop after this stage.")] = None,
    force: Annotated[list[str] | None, typer.Option(metavar="STAGE", help="Rerun this stage and what follows.")] = None,
    cores: Cores = None,
    profile: Annotated[str | None, typer.Option(help="slurm, generic, or a Snakemake profile of your own.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", "-n", help="Only say what would run, and why.")] = False,
) -> None:
    """Compute every result that is missing or out of date."""
    from gravcal.cli.serving import job_server

    # A profile or Snakemake's own options may send jobs elsewhere, or give them threads. They then start alone.
    with job_server(wanted=not (dry_run or profile or snakemake)) as server:
        if server and not until:
            # Whatever the plan turns out to be, it ends with these.
            server.prepare(["report_parts"])
        from gravcal.cli.run import RunOptions, run_config

        run_config(config, RunOptions(until, force or [], cores, profile, dry_run, snakemake or []), server)


@app.command()
def export(
    config: ConfigFile,
    form: Annotated[
        str,
        typer.Option(
            "--format",
            metavar="FORMAT",
            help="Calibrated accelerations: groops, level1b or csv. The calibration day by day: calibration. "
            "Density: netcdf, tudelft, or csv with --product.",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write to.")],
    step: Annotated[
        int | None, typer.Option(min=1, max=600, help="Smooth to this step in s. By default, the data's own rate.")
    ] = None,
    satellite: Annotated[str | None, typer.Option(help="Its name in the config. By default, all.")] = None,
    start: Annotated[str | None, typer.Option(metavar="DAY", help="By default, the period's first day.")] = None,
    end: Annotated[str | None, typer.Option(metavar="DAY", help="By default, the period's last day.")] = None,
    product: Annotated[
        str | None, typer.Option(help="acceleration, calibration or density. By default, the format's own.")
    ] = None,
) -> None:
    """Write stored results as files for other programs."""
    from gravcal.cli.export import ExportOptions, export_results

    export_results(config, ExportOptions(form, output, step, satellite, start, end, product))


@app.command()
def verify(
    config: Annotated[Path, typer.Argument(metavar="CONFIG", help="A config; or a folder of results, or one result.")],
) -> None:
    """Check every stored result against its checksum. The next run makes the damaged ones again."""
    from gravcal.cli.verify import verify

    verify(config)


@app.command()
def diff(
    a: Annotated[Path, typer.Argument(metavar="A", help="A calibration's folder, such as results/SAT/MODEL/joint.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="Another calibration of that satellite.")],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write a page with figures: an .html file, or a folder.")
    ] = None,
) -> None:
    """Compare two calibrations: their recipes, scale, bias, calibrated acceleration and density."""
    from gravcal.cli.diff import show_differences

    show_differences(a, b, output)


@app.command()
def plot(
    config: ConfigFile,
    time: Annotated[str, typer.Argument(help="A GPS time in the window, such as 2003-11-25T06:00.")],
    satellite: Annotated[str | None, typer.Option(help="Its name in the config, if there are several.")] = None,
    axis: Annotated[str, typer.Option(help="x, y or z.")] = "x",
    output: Annotated[Path, typer.Option("--output", "-o", help="A PDF, PNG or SVG file.")] = Path("window.pdf"),
) -> None:
    """Plot one window's fit and residuals from stored results."""
    from gravcal.cli.plot import plot_window

    plot_window(config, time, satellite, axis, output)


@app.command()
def filters(
    config: Annotated[Path | None, typer.Argument(help="Take sampling and height from this config's orbit.")] = None,
    step: Annotated[float | None, typer.Option(min=1, max=60, help="Sampling in s; 10 without a config.")] = None,
    altitude: Annotated[float | None, typer.Option(min=200, max=2000, help="In km; 480 without a config.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Also write the table, as CSV or .xlsx.")
    ] = None,
) -> None:
    """Compare derivative filters: truncation error and noise gain by order and window."""
    from gravcal.cli.filters import show_filters

    show_filters(config, step, altitude, output)


app.command()(absolute.drop)
app.command()(absolute.compare)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A terminal that lacks µ or ± must not lose the result.
        stream.reconfigure(errors="replace", line_buffering=True)  # type: ignore[union-attr]
    try:
        app()
    except GravcalError as error:
        sys.exit(f"gravcal: {error}")
    except OSError as error:
        sys.exit(
            f"gravcal: {error.filename or 'a file'}: {error.strerror}. Check the path, your rights and free space."
        )
