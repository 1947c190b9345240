"""The report's section on where its results came from."""

import json
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from gravcal.report.pages.blocks import Block, Paragraph, Section, Table
from gravcal.report.pages.contents import Contents
from gravcal.report.pages.wording import counted
from gravcal.version import described


def _owner(output: str, contents: Contents) -> str:
    path = PurePosixPath(output)
    return path.parts[0] if path.parts[0] in contents.satellites else path.stem


def provenance_section(contents: Contents, provenance: Mapping[str, Any]) -> Section:
    settings: set[tuple[str, str, str]] = set()
    inputs: set[tuple[str, str, str]] = set()
    results = []
    for output, attributes in contents.attributes.items():
        owner, recipe = _owner(output, contents), json.loads(attributes.get("recipe", "{}"))
        for key, value in json.loads(attributes.get("settings", "{}")).items():
            settings.add((owner, key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)))
        inputs.update((owner, file, digest) for file, digest in recipe.get("inputs", {}).items())
        version = described(attributes["software_version"], attributes.get("software_commit", ""))
        results.append((output, version, attributes.get("fingerprint", "")))
    versions = ", ".join(sorted({version for _, version, _ in results}))
    details: list[Block] = [
        Paragraph(
            f"This page shows {counted(len(results), 'stored result')}, computed by {versions} from "
            f"{counted(len({digest for *_, digest in inputs}), 'input file')}. A fingerprint is a hash of all the "
            f"settings, code and input behind a result; that of this report is {provenance['fingerprint']}."
        ),
        Table("settings", "Settings, defaults included", ["for", "setting", "value"], sorted(settings), folded=True),
        Table("input-files", "Input files", ["for", "file", "SHA-256"], sorted(inputs), folded=True),
        Table("stored-results", "Stored results", ["file", "written by", "fingerprint"], results, folded=True),
    ]
    return Section("Provenance", details=details)
