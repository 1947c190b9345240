"""Swarm's ACCxCAL_2_ CDF files: along-track accelerations in UTC, from which the raw readouts are restored."""

import io
import re
import tempfile
from pathlib import Path

import numpy as np

from gravcal.earth.timescales import to_gps
from gravcal.errors import InputError
from gravcal.formats.files import source
from gravcal.formats.files.cdf_structure import check_cdf
from gravcal.formats.satellite_series.series import Identity, Kind, Series, WrongKindError

_MAGIC, _UNCOMPRESSED = bytes.fromhex("cdf30001"), bytes.fromhex("0000ffff")
_COMPRESSED_DATA_START = 40
_FILL = 9999.0
_EPOCH_1970_MS = 62167219200000.0
_MAX_RECORDS = 10_000_000
# The bit of flag_cor that says whether each correction was applied.
_CORRECTION_BITS = {"a_stp": 0, "a_tmp": 1, "a_spk": 5, "a_jit": 6, "a_rh": 7}
_OTHER_CORRECTIONS = 0b11100
_VECTORS = ("a_cal", "s", "b")
_SCALARS = ("time", "flag_cor", "flag_val")


def identify(head: bytes, name: str) -> Identity | None:
    what = "a CDF file" + ", by its name of Swarm's accelerometer" * bool(re.search("ACC[ABC]CAL", name))
    return Identity(what, ("accelerometer",)) if head.startswith(_MAGIC) else None


def read(data: bytes, name: str, kind: Kind) -> list[Series]:
    title, variables = _load(_uncompressed(data, name), name)
    applied = variables["flag_cor"].astype(np.int64)
    if (applied & _OTHER_CORRECTIONS).any():
        problem = "has gravity-gradient or rotation corrections applied, which gravcal cannot undo"
        raise InputError(name, problem, "Give the raw readouts in the CSV or NetCDF form.")

    def filled(variable: str) -> np.ndarray:
        values = np.ascontiguousarray(variables[variable].T, np.float64)
        return np.where(values == _FILL, np.nan, values)

    def correction(variable: str) -> np.ndarray | float:
        return (
            np.where(applied >> _CORRECTION_BITS[variable] & 1, filled(variable), 0.0) if variable in variables else 0.0
        )

    # The file's own recipe: a_cal = s (raw + a_stp + a_spk + a_jit + a_rh) + b + a_tmp.
    with np.errstate(all="ignore"):
        raw = (filled("a_cal") - filled("b") - correction("a_tmp")) / filled("s")
        raw -= sum(correction(variable) for variable in ("a_stp", "a_spk", "a_jit", "a_rh"))
        milliseconds = np.nan_to_num(variables["time"] - _EPOCH_1970_MS).clip(0, 5e12)
    # CDF_EPOCH resolves 8 µs.
    utc = np.rint(milliseconds * 1e3).astype("datetime64[us]").astype("datetime64[ns]")
    measured = ~np.isnan(raw).all(axis=1)
    valid = (variables["flag_val"] == 0) & ~np.isnan(raw[measured]).any(axis=0) & measured.any()
    product = re.search(r"ACC([ABC])CAL_2_.*_(\d{4})", title)
    series = Series(
        name,
        "ACCxCAL",
        to_gps(utc, "UTC"),
        {"acceleration": raw},
        valid,
        "satellite",
        f"SWARM-{product[1]}" if product else "",
        variables["flag_val"].astype(np.uint8),
        product[2] if product else "",
    )
    return [series]


def _uncompressed(data: bytes, name: str) -> bytes:
    """A CDF may be gzipped as a whole. Unpacking it here keeps it within our limits."""
    if data[4:8] == _UNCOMPRESSED:
        return data
    packed = data[_COMPRESSED_DATA_START : 8 + int.from_bytes(data[8:16])]
    if not source.is_compressed(packed):
        raise InputError(name, "is a damaged CDF file, or not compressed by gzip", source.DOWNLOAD_AGAIN)
    limit = source.unpacked_limit(len(data))
    with source.damage_reported(name):
        stream = source.decompressing(io.BytesIO(packed), packed, name, limit)
        return source.read_bounded(stream, name, limit, _MAGIC + _UNCOMPRESSED)


def _load(data: bytes, name: str) -> tuple[str, dict[str, np.ndarray]]:
    # cdflib takes only paths, and the file may have come from an archive.
    with tempfile.TemporaryDirectory("-gravcal") as folder:
        path = Path(folder, "readouts.cdf")
        path.write_bytes(data)
        try:
            check_cdf(data)
            return _title_and_variables(path, name)
        except InputError:
            raise
        except Exception as error:  # cdflib raises whatever the damage leads it into
            raise InputError(name, f"is a damaged or truncated CDF file ({error})", source.DOWNLOAD_AGAIN) from error


def _title_and_variables(path: Path, name: str) -> tuple[str, dict[str, np.ndarray]]:
    import cdflib

    file = cdflib.CDF(path)
    present = file.cdf_info().zVariables
    title = str(file.globalattsget().get("TITLE", [""])[0])
    if "a_cal" not in present:
        problem = f"is a CDF file ({title[:80] or 'untitled'}) but not Swarm's ACCxCAL_2_ product"
        raise WrongKindError(name, problem, "Give that product, or the readouts in the CSV or NetCDF form.")
    records = file.varinq("time").Last_Rec + 1
    variables = {}
    for variable in (*_SCALARS, *_VECTORS, *(other for other in _CORRECTION_BITS if other in present)):
        layout, shape = file.varinq(variable), () if variable in _SCALARS else (3,)
        if (layout.Last_Rec + 1, tuple(layout.Dim_Sizes), layout.Num_Elements) != (records, shape, 1):
            raise ValueError(f"{variable} has the wrong shape")
        if records > _MAX_RECORDS or (variable == "time" and layout.Data_Type_Description != "CDF_EPOCH"):
            raise ValueError(f"time is not a CDF_EPOCH of at most {_MAX_RECORDS:,} records")
        variables[variable] = np.asarray(file.varget(variable) if records else [], np.float64).reshape(records, *shape)
    return title, variables
