"""What results warn of. Any stage warns by giving its result the attribute `warnings`, a JSON list of sentences."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any


def warnings_in(results: Iterable[Mapping[str, Any]], most_skipped_files: int | None = None) -> list[str]:
    """Each warning once, from the results' global attributes, and then the damaged files that were left out."""
    results = list(results)
    warnings, skipped = (
        list(dict.fromkeys(text for attributes in results for text in json.loads(attributes.get(key, "[]"))))
        for key in ("warnings", "skipped_files")
    )
    named = skipped[:most_skipped_files]
    warnings += [f"Skipped {fault.rstrip('.')}." for fault in named]
    if more := len(skipped) - len(named):
        warnings.append(
            f"Skipped {more:,} more file{'s' * (more > 1)}, which the skipped_files attribute of each month lists."
        )
    return warnings


def no_density_warnings(results: Iterable[Mapping[str, Any]]) -> list[str]:
    """If a satellite's density has not one value. Each month without any has the reason as `no_density`."""
    reasons = [attributes.get("no_density") for attributes in results if "measured_by" in attributes]
    if not reasons or not all(reasons):
        return []
    return [f"No epoch has a density: {Counter(reasons).most_common(1)[0][0]}"]
