"""Write a release's record with that release's own code. released/README.md says how to call it."""

import argparse
import inspect
import io
import pkgutil
import re
import shutil
import tarfile
import tempfile
from pathlib import Path

import typer
import yaml
from support.commands import gravcal as run
from support.examples import code_of
from support.released import RELEASED, parts_of_export, releases, variables_of

import gravcal
from gravcal.accelerometer.settings import TrendSettings
from gravcal.accelerometer.trend import trend
from gravcal.cli.main import app
from gravcal.configuration.config import Config
from gravcal.exporting.export import FORMS
from gravcal.fetching.archives import MISSIONS
from gravcal.pipeline.plans.planning import DECLARED
from gravcal.store import FORMAT_VERSION, load_result, write_result

CHECKOUT = Path(gravcal.__file__).parents[2]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
NOT_ARCHIVED = ("report/", ".report/", ".gravcal/reports/", ".snakemake/log/", "logs/snakemake.log")


def write(path, comment, content):
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True)
    path.write_text(f"# {comment}\n{text}", "utf-8")


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def words_of(parameters):
    arguments = [part.name.upper() for part in parameters if part.param_type_name == "argument"]
    return arguments + [flag for part in parameters for flag in part.opts + part.secondary_opts if flag[0] == "-"]


def record_commands(folder):
    program = typer.main.get_command(app)
    required = {
        name: [part.opts[0] for part in command.params if part.required and part.param_type_name == "option"]
        for name, command in program.commands.items()
    }
    content = {
        "options": words_of(program.params),
        "commands": {name: words_of(command.params) for name, command in program.commands.items()},
        "required flags": {name: flags for name, flags in required.items() if flags},
        "stages": list(dict.fromkeys([*DECLARED, *(stage.group for stage in DECLARED.values() if stage.group)])),
        "fetched satellites": [name.lower() for name in MISSIONS],
    }
    comment = "Each command's arguments, in capitals and in order, and its flags; and what --until and --force take."
    write(folder / "commands.yaml", comment, content)


def config_keys(field, definitions, key=""):
    """Each key of the schema with its choices. NAME stands for any name, and a list for its items."""
    field = definitions[field["$ref"].rpartition("/")[2]] if "$ref" in field else field
    yield key, field.get("enum", [])
    below = [(part, key) for part in (*field.get("anyOf", ()), field.get("items"))]
    below += [(part, f"{key}.{name}".lstrip(".")) for name, part in field.get("properties", {}).items()]
    if isinstance(entry := field.get("additionalProperties"), dict) and "$ref" in entry:
        below.append((entry, f"{key}.NAME"))
    for part, its_key in below:
        if part:
            yield from config_keys(part, definitions, its_key)


def given_keys(value, key=""):
    yield re.sub(r"\b(OTHER|x)\b", "NAME", key)
    for item in value if isinstance(value, list) else ():
        yield from given_keys(item, key)
    for name, item in value.items() if isinstance(value, dict) else ():
        yield from given_keys(item, f"{key}.{name}".lstrip("."))


def record_config(folder):
    configs, schema = yaml.safe_load((folder / "config.yaml").read_text("utf-8"))["configs"], Config.model_json_schema()
    keys = list(config_keys(schema, schema["$defs"]))
    if missing := {key for key, _ in keys} - set(given_keys(configs)):
        raise SystemExit(f"Give these keys a value in {folder / 'config.yaml'}: {', '.join(sorted(missing))}")
    choices = {key: list(words) for key, words in keys if words} | {"surface.msis_version": ["00", "2.0", "2.1"]}
    # Its choices need different satellites, so each config has one.
    del choices["satellites.NAME.calibrate"]
    comment = (
        "Every key. The later configs have the keys and values that the first excludes. `choices` are tried in it."
    )
    write(folder / "config.yaml", comment, {"configs": configs, "choices": choices})


def parameters_of(name):
    found = pkgutil.resolve_name(name)
    if not found.__module__.startswith("gravcal") or (inspect.isclass(found) and issubclass(found, Exception)):
        return None
    words = []
    for part in inspect.signature(found).parameters.values():
        if part.kind == part.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        if part.kind not in (part.VAR_POSITIONAL, part.VAR_KEYWORD):
            words.append(part.name + "=" * (part.default is not part.empty))
    return ", ".join(words)


def record_python(folder, earlier, more_names):
    text = "".join(page.read_text("utf-8") for page in PAGES)
    names = {*earlier, *more_names, *(f"gravcal.{name}" for name in gravcal.__all__)}
    names |= set(re.findall(r"\b(gravcal(?:\.\w+)+)\(", text))
    for module, imported in re.findall(r"^from (gravcal\S*) import (.*)", text, re.MULTILINE):
        names |= {f"{module}.{name}" for name in imported.split(", ")}
    unshown = {name for name, parameters in earlier.items() if parameters is None}
    paths = (path.relative_to(CHECKOUT / "src").with_suffix("") for path in CHECKOUT.glob("src/gravcal/**/*.py"))
    content = {
        "names": {name: None if name in unshown else parameters_of(name) for name in sorted(names)},
        "modules": sorted(".".join(path.parts).removesuffix(".__init__") for path in paths if path.name != "__main__"),
    }
    text = yaml.safe_dump(content, sort_keys=False, width=110)
    comment = "Names with their parameters, of which `=` marks the optional ones; and every module."
    (folder / "python.yaml").write_text(f"# {comment}\n{text}", "utf-8")


def record_examples(folder):
    """The one block of the architecture page is a piece of gravcal's own code, and does not run alone."""
    (folder / "examples").mkdir(exist_ok=True)
    for page in PAGES:
        found = [(language, code) for language, code in code_of(page) if language != "mermaid"]
        if page.stem != "architecture" and found:
            text = "\n".join(f"```{language}\n{code}```\n" for language, code in found)
            (folder / "examples" / page.name.lower()).write_text(text, "utf-8")


def write_spline_trend(project):
    """The project's few hours are too short for a spline, so this takes the demo's windows."""
    with tempfile.TemporaryDirectory() as demo:
        run("demo", demo)
        months = sorted(Path(demo).glob("results/grace-a/eigen-6s/joint/windows/*.nc"))
        windows = gravcal.store.joined([load_result(path) for path in months])
    settings = TrendSettings(bias="spline", knot_days=1, breaks=["2003-11-30T12:00:00"], scale="piecewise")
    write_result(trend(windows, settings), project / "spline-trend.nc")


def record_outputs(folder, project):
    run("run", project / "config.yaml")
    results, exports = project / "results", {}
    for form in FORMS:
        run("export", project / "config.yaml", "--format", form, "--output", project / "exported" / form)
        (path,) = (project / "exported" / form).iterdir()
        keys, lines, _ = parts_of_export(path)
        exports[form] = {"file": path.name, "header keys": keys, "lines": lines}
    names = [name for name in files_in(results) if not name.startswith(".")]
    stored = {name: load_result(results / name) for name in names if name.endswith(".nc") and "/cut/" not in name}
    content = {
        "results": {
            name: {"attributes": sorted(result.attrs), "variables": variables_of(result)}
            for name, result in stored.items()
        },
        "other files": [name for name in names if name not in stored and not name.startswith("logs/.")],
        "exports": exports,
    }
    comment = "What a run of the archived config, and each export, write. A variable has its dimensions and units."
    text = yaml.safe_dump(content, sort_keys=False, width=110, allow_unicode=True)
    (folder / "outputs.yaml").write_text(f"# {comment}\n{text}", "utf-8")


def archive_project(folder, project):
    """The bookkeeping files name the folder of the run, which is replaced, as if the project had been moved."""
    with tarfile.open(folder / f"format_{FORMAT_VERSION}.tar.xz", "w:xz", preset=9) as archive:
        for name in files_in(project):
            if not name.removeprefix("results/").startswith(NOT_ARCHIVED):
                data = (project / name).read_bytes()
                if name.startswith(("results/.", "results/logs/")):
                    data = data.replace(bytes(project), b"/project").replace(bytes(CHECKOUT), b"/gravcal")
                member = tarfile.TarInfo(name)
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="The name of the record's folder.")
    parser.add_argument("project_config", type=Path, help="The config to run on the last release's inputs.")
    parser.add_argument("names", nargs="*", help="New Python names that the manual shows without their module.")
    given = parser.parse_args()
    folder, last = RELEASED / given.commit, [release for release in releases() if str(release) != given.commit][-1]
    record_config(folder)
    record_commands(folder)
    record_python(folder, last.pinned("python")["names"], given.names)
    record_examples(folder)
    with tempfile.TemporaryDirectory() as temporary:
        project = Path(temporary).resolve() / "project"
        shutil.copytree(last.unpack(Path(temporary) / "last") / "inputs", project / "inputs")
        shutil.copy(given.project_config, project / "config.yaml")
        record_outputs(folder, project)
        write_spline_trend(project)
        archive_project(folder, project)


if __name__ == "__main__":
    main()
