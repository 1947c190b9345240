"""The base of every settings model, and the field types that name files."""

import os
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo


class Settings(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


def _from_config_folder(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", ".")
    return Path(os.path.abspath(Path(folder) / os.path.expanduser(path)))


def as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | Path) else value


FilePath = Annotated[Path, AfterValidator(_from_config_folder)]
"""One file or folder. A relative path starts at the config's folder."""

FilePatterns = Annotated[list[FilePath], BeforeValidator(as_list, json_schema_input_type=str | list[str])]
"""A file, a folder, a glob, or a list of them."""
