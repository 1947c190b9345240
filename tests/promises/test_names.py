"""Every released command, flag, config key and Python name is still taken, without a warning. More may be added."""

import copy
import inspect
import pkgutil
import subprocess
import sys
from functools import reduce

import pytest
import typer
from support.commands import write_config
from support.released import RELEASED, distinct, leaves, releases
from typer.testing import CliRunner

import gravcal
from gravcal.cli.main import app
from gravcal.pipeline.plans.planning import stages_named


def commands(release):
    pinned = release.pinned("commands")
    for name, words in {None: pinned["options"], **pinned["commands"]}.items():
        yield name or "gravcal", (name, words, pinned.get("required flags", {}).get(name, []))


def configs(release):
    return enumerate(release.pinned("config")["configs"])


def choices(release):
    pinned = release.pinned("config")
    return ((key, (key, words, pinned["configs"][0])) for key, words in pinned["choices"].items())


def python_names(release):
    return ((name, (name, parameters)) for name, parameters in release.pinned("python")["names"].items())


def each(names, promises):
    found = distinct(promises)
    return pytest.mark.parametrize(names, found.values(), ids=list(found))


def of_any_release(name, key):
    return sorted({word for release in releases() for word in release.pinned(name).get(key, ())})


def test_no_release_is_left_out():
    assert {release.folder for release in releases()} == {path for path in RELEASED.iterdir() if path.is_dir()}


@each(("name", "words", "required_flags"), commands)
def test_a_command_takes_its_arguments_and_flags(name, words, required_flags):
    program = typer.main.get_command(app)
    command = program.commands[name] if name else program
    arguments = [word.lower() for word in words if not word.startswith("-")]
    today = [parameter.name for parameter in command.params if parameter.param_type_name == "argument"]
    assert today[: len(arguments)] == arguments
    flags = {flag: parameter for parameter in command.params for flag in parameter.opts + parameter.secondary_opts}
    released = [flags[word] for word in words if word.startswith("-")]
    assert not any(getattr(part, "deprecated", False) for part in (command, *released))
    required = {*arguments, *(flags[word].name for word in required_flags)}
    assert {parameter.name for parameter in command.params if parameter.required} <= required


@pytest.mark.parametrize("satellite", of_any_release("commands", "fetched satellites"))
def test_fetch_takes_each_satellite(archives, satellite, tmp_path):
    day = "2019-09-03" if satellite.startswith("swarm") or satellite in ("grace-c", "grace-d") else "2003-11-25"
    done = CliRunner().invoke(app, ["fetch", satellite, day, day, str(tmp_path), "--dry-run"], catch_exceptions=False)
    assert (done.exit_code, archives.asked) == (0, []), done.output
    assert archives.address in done.output


def test_until_and_force_take_each_stage():
    for name in of_any_release("commands", "stages"):
        assert stages_named(name) >= ({"static", "background", "surface"} if name == "forces" else {name})


def setting(config, keys):
    return reduce(lambda part, key: part[key] if isinstance(part, dict) else getattr(part, key), keys, config)


@pytest.mark.filterwarnings("error")
@each("values", configs)
def test_each_config_key_reaches_its_setting(values, tmp_path, capsys):
    config = gravcal.load_config(write_config(tmp_path, values))
    for keys, value in leaves(values):
        found = setting(config, keys)
        # `like` is used up in filling in the other keys, and `nadir` stands for no files.
        if keys[-1] == "like" or value == "nadir":
            continue
        if keys[-1] == "sheet":
            # A single sheet is kept as text, under its table's name.
            (found,) = map(type(value), found.values())
        assert found == value if isinstance(value, int | float) else found not in (None, [], ()), keys
    assert capsys.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
@each(("key", "words", "config"), choices)
def test_each_choice_is_taken(key, words, config, tmp_path):
    values, keys = copy.deepcopy(config), key.split(".")
    for choice in words:
        setting(values, keys[:-1])[keys[-1]] = choice
        found = setting(gravcal.load_config(write_config(tmp_path, values)), keys)
        # A key that also takes a list keeps one.
        assert found in (choice, [choice], (choice,))


@each(("name", "parameters"), python_names)
def test_a_python_name_takes_the_released_calls(name, parameters):
    found = pkgutil.resolve_name(name)
    assert callable(found)
    if parameters is None:
        return
    positional, _, by_name = (part.replace(",", " ").split() for part in parameters.partition("*"))
    signature = inspect.signature(found)
    # With every parameter by name, with the required ones alone, and with all that may go by position.
    signature.bind(**{word.rstrip("="): None for word in positional + by_name})
    signature.bind(**{word: None for word in positional + by_name if not word.endswith("=")})
    words = [word.rstrip("=") for word in positional]
    assert list(signature.bind_partial(*words).arguments.items()) == [(word, word) for word in words]


def test_every_module_imports_without_a_warning():
    """In a new process, since a module is only run once. Warnings that libraries cause each other do not count."""
    code = "import sys\nfor name in sys.argv[1:]: __import__(name)"
    strict = "import warnings; warnings.filterwarnings('error', module='gravcal|__main__')\n"
    modules = of_any_release("python", "modules")
    done = subprocess.run([sys.executable, "-c", strict + code, *modules], capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")
