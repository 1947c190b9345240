"""Small satellite files in each format, written line by line from the formats' descriptions."""

import io
import struct
import tarfile
import zipfile

import numpy as np

START = np.datetime64("2003-11-25", "ns")
SECOND = np.timedelta64(10**9, "ns")
J2000 = np.datetime64("2000-01-01T12:00", "ns")


def epochs(count, step_s=10, start=START):
    return start + np.arange(count) * step_s * SECOND


def orbit(count):
    """Positions and velocities, (count, 3), rounded to what every format keeps."""
    angle = 0.3 + 0.011 * np.arange(count)
    position = 6.85e6 * np.c_[np.cos(angle), -0.6 * np.sin(angle), 0.8 * np.sin(angle)]
    velocity = 7630.0 * np.c_[-np.sin(angle), -0.6 * np.cos(angle), 0.8 * np.cos(angle)]
    return position.round(3), velocity.round(3)


def quaternions(count):
    angle = 0.2 + 0.005 * np.arange(count)
    return np.c_[np.cos(angle), np.outer(np.sin(angle), [0.48, -0.6, 0.64])].round(10)


def readouts(count):
    return (np.array([1.2e-6, -2.85e-5, 5.3e-7]) + 1e-9 * np.arange(count)[:, None]).round(13)


def sp3(body, satellites=("L09",), frame="IGS14", scale="GPS", orbit_type="FIT", stated=None):
    """An SP3-d file around the given lines."""
    count = stated or sum(line.startswith("*") for line in body)
    header = [
        f"#dP2003 11 25  0  0  0.00000000 {count:7d} U+u   {frame:<5} {orbit_type} TST ",
        "## 1246 172800.00000000    10.00000000 52968 0.0000000000000",
        f"+  {len(satellites):3d}   " + "".join(satellites) + "  0" * (17 - len(satellites)),
        "++       " + "  0" * 17,
        f"%c L  cc {scale} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
        "/* made for a test",
    ]
    return "\n".join([*header, *body, "EOF", ""]).encode()


def sp3_epoch(epoch):
    t = epoch.astype("datetime64[us]").item()
    return f"*  {t.year} {t.month:2d} {t.day:2d} {t.hour:2d} {t.minute:2d} {t.second + t.microsecond / 1e6:11.8f}"


def sp3_vector(prefix, values, decimals=7):
    return prefix + "".join(f"{value:14.{decimals}f}" for value in values) + " 999999.999999"


def sp3_orbit(time, position, velocity=None, satellite="L09", **header):
    body = []
    for index, epoch in enumerate(time):
        body += [sp3_epoch(epoch), sp3_vector(f"P{satellite}", position[index] / 1e3)]
        if velocity is not None:
            body.append(sp3_vector(f"V{satellite}", velocity[index] * 10))
    return sp3(body, (satellite,), **header)


def level1b(product, time, values, satellite="A", form="binary", release="02", flags=None, stated=None):
    """A Level-1B file as "binary", "ascii" or "yaml". Orbit values are positions and velocities side by side."""
    flags = np.zeros(len(time), int) if flags is None else flags
    body = bytearray()
    for epoch, row, flag in zip(time, values.tolist(), flags, strict=True):
        if product in ("GNV1B", "GNI1B"):
            layout, fields = (
                "c12d",
                [b"E" if product == "GNV1B" else b"I", *row[:3], *[1e33] * 3, *row[3:], *[1e33] * 3],
            )
        else:
            layout, fields = ("B5d", [4, *row, 1e-5]) if product == "SCA1B" else ("9d", [*row, *[0.0] * 6])
        fields = [int((epoch - J2000) // SECOND), satellite.encode(), *fields]
        if form == "binary":
            body += struct.pack(f">ic{layout}B", *fields, flag)
        else:
            body += (
                b" ".join(f if isinstance(f, bytes) else repr(f).encode() for f in fields) + f"  {flag:08b}\n".encode()
            )
    count = len(time) if stated is None else stated
    if form == "yaml":
        title, column = {
            "GNV1B": ("GPS Navigation", "xpos"),
            "GNI1B": ("Intermediate GPS Navigation", "xpos"),
            "SCA1B": ("Star Camera", "quatangle"),
            "ACC1B": ("Accelerometer", "lin_accl_x"),
            "ACH1B": ("Hybrid Transplant Accelerometer", "lin_accl_x"),
            "ACT1B": ("Transformed Accelerometer", "lin_accl_x"),
        }[product]
        header = (
            f"header:\n  dimensions:\n    num_records: {count}\n  global_attributes:\n    platform: GRACE {satellite}\n"
            f"    processing_level: 1B\n    product_version: {release}\n    title: GRACE-FO Level-1B {title} Data\n"
            f"  variables:\n    - gps_time:\n    - {column}:\n# End of YAML header\n"
        )
    else:
        entries = {
            "PRODUCER AGENCY": "TEST",
            f"FILE TYPE ip{product}F": 8,
            "FILE FORMAT 0=BINARY 1=ASCII": int(form == "ascii"),
            "SATELLITE NAME": f"GRACE {satellite}",
            "NUMBER OF DATA RECORDS": count,
            "FILENAME": f"{product}_2003-11-25_{satellite}_{release}.dat",
            "PROCESS LEVEL (1A OR 1B)": "1B",
        }
        header = "".join(f"{line:<80}\n" for line in [*(f"{k:<30}: {v}" for k, v in entries.items()), "END OF HEADER"])
    return header.encode() + body


def housekeeping(product, time, flag, values, form="binary"):
    """AHK1B or MAS1B, with the same product flag on every record. `values` has a column for each bit that is set."""
    header = level1b("ACC1B", time[:0], np.zeros((0, 3)), form=form, stated=len(time))
    header = header.replace(b"ipACC1B", b"ipACC1A" if product == "AHK1B" else b"ipMAS1X").replace(
        b"ACC1B", product.encode()
    )
    digits, kinds = (32, "I" + "f" * values.shape[1]) if product == "AHK1B" else (8, "B" + "d" * values.shape[1])
    for epoch, row in zip(time, values.tolist(), strict=True):
        seconds = int((epoch - J2000) // SECOND)
        if form == "binary":
            header += struct.pack(f">iiccB{kinds}", seconds, 250, b"G", b"A", 0, flag, *row)
        else:
            header += f"{seconds} 250 G A  00000000 {flag:0{digits}b} {' '.join(map(repr, row))}\n".encode()
    return header


def gas_masses(time, tank_kg, satellite):
    """GRACE-FO's MAS1B, with this much in either tank."""
    header = level1b("ACC1B", time[:0], np.zeros((0, 3)), satellite, "yaml", "04", stated=len(time))
    rows = (f"{(epoch - J2000) // SECOND} 0 G {satellite}  00000000 11000000 {tank_kg} {tank_kg}\n" for epoch in time)
    return header.replace(b"Accelerometer", b"Mass").replace(b"lin_accl_x", b"gas_mass_tnk1") + "".join(rows).encode()


def groops(instrument_type, *arcs):
    """A GROOPS file from arcs of (time, values)."""
    lines = ["groops instrument version=20200123", "# TEST", f"{instrument_type:11d}{len(arcs):11d}", "# Time [MJD]"]
    for time, values in arcs:
        lines.append(f"{len(time):11d}")
        for epoch, row in zip(time, values, strict=True):
            day, rest = divmod(int(epoch.astype(np.int64)), 86400 * 10**9)
            numbers = "".join(f" {value:25.18e}" for value in row)
            lines.append(f" {day + 40587}.{rest * 10**9 // 86400:018d}{numbers}")
    return "\n".join([*lines, ""]).encode()


def kin(position, cofactors=None, flags=None, station="GRAA L09", datum="IGb08"):
    """A Bernese KIN file of 10 s epochs from START, with an RMS of unit weight of 2 mm."""
    lines = [
        f"{'KINEMATIC TEST ORBIT':<64} 26-NOV-03 10:00",
        "-" * 80,
        f"LOCAL GEODETIC DATUM: {datum:<16}  EPOCH: 2003-11-25 00:00:00",
        "" if cofactors is None else " " * 92 + "RMS=  0.002000",
        " STATION NAME     WEEK  SECONDS        X (M)          Y (M)          Z (M)    F",
        "",
    ]
    for index, row in enumerate(position):
        line = f" {station:<16} 1246 {172800 + 10 * index:7d}. " + "".join(f"{value:15.4f}" for value in row)
        line += " " + (flags[index] if flags else "K")
        lines.append(line if cofactors is None else line + "   " + "".join(f"{q:13.5f}" for q in cofactors[index]))
    return "\n".join([*lines, ""]).encode()


def champ(time, instrument_mm_s2, scalar_last, extra=()):
    lines = [
        "%chacc",
        "+acl_k0     " + "  ".join(["  0.0001000000"] * 3),
        "+acl_k1     " + "  ".join(["  0.8300000000"] * 3),
    ]
    for epoch, readout, quaternion in zip(time, instrument_mm_s2, scalar_last, strict=True):
        lines += [
            f"tim {epoch.astype('datetime64[s]').item():%Y %m %d %H %M %S}.0000000",
            "acl    0" + "".join(f"{value:14.10f}" for value in readout),
            "aca    0" + "*" * 42,
            *extra,
            "att 0011" + "".join(f"{value:14.10f}" for value in quaternion),
        ]
    return "\n".join([*lines, "%eof", ""]).encode()


def csv_form(time, headings, values, **stated):
    lines = [*(f"# {key}: {value}" for key, value in stated.items()), f"time,{headings}"]
    lines += [",".join([str(epoch), *map(repr, row)]) for epoch, row in zip(time, values.tolist(), strict=True)]
    return "\n".join([*lines, ""]).encode()


def tar_of(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


def zip_of(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def saved(folder, data, name="file"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return path


def eof(utc, position, velocity, qualities=None, frame="EARTH_FIXED", product="AUX_POEORB", tai_minus_utc_s=32):
    """An Earth Explorer orbit file, with one line for each state vector from line 5 on."""
    vectors = []
    for row, epoch in enumerate(utc.astype("datetime64[us]")):
        fields = [f"<TAI>TAI={epoch + np.timedelta64(tai_minus_utc_s, 's')}</TAI><UTC>UTC={epoch}</UTC>"]
        for prefix, unit, values in (("", "m", position[row]), ("V", "m/s", velocity[row])):
            fields += [f'<{prefix}{a} unit="{unit}">{v:+.6f}</{prefix}{a}>' for a, v in zip("XYZ", values, strict=True)]
        vectors.append(f"<OSV>{''.join(fields)}<Quality>{(qualities or {}).get(row, 'NOMINAL')}</Quality></OSV>")
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        "<Earth_Explorer_File><Earth_Explorer_Header>",
        f"<Fixed_Header><Mission>Sentinel-1B</Mission><File_Type>{product}</File_Type></Fixed_Header>"
        f"<Variable_Header><Ref_Frame>{frame}</Ref_Frame></Variable_Header></Earth_Explorer_Header>",
        f'<Data_Block type="xml"><List_of_OSVs count="{len(utc)}">',
        *vectors,
        "</List_of_OSVs></Data_Block></Earth_Explorer_File>",
    ]
    return "\n".join(lines).encode()


def oem(*segments, form="text", created="2020-01-01T00:00:00"):
    """A CCSDS OEM. A segment is epochs, positions, velocities, and the metadata that differ from the usual."""
    usual = {"OBJECT_NAME": "Demo 1", "CENTER_NAME": "EARTH", "REF_FRAME": "GCRF", "TIME_SYSTEM": "GPS"}
    tags = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")

    def element(tag, children):
        return f"<{tag}>{''.join(f'<{key}>{value}</{key}>' for key, value in children)}</{tag}>"

    text = ["CCSDS_OEM_VERS = 2.0", f"CREATION_DATE = {created}"]
    xml = ['<oem id="CCSDS_OEM_VERS" version="2.0">', element("header", [("CREATION_DATE", created)]) + "<body>"]
    for time, position, velocity, own in segments:
        metadata = (usual | own).items()
        rows = [
            [str(t), *(f"{v / 1e3:.9f}" for v in (*r, *s))] for t, r, s in zip(time, position, velocity, strict=True)
        ]
        text += ["META_START", *(f"{key} = {value}" for key, value in metadata), "META_STOP", *map(" ".join, rows)]
        xml += [f"<segment>{element('metadata', metadata)}<data>"]
        xml += [*(element("stateVector", zip(tags, row, strict=True)) for row in rows), "</data></segment>"]
    return "\n".join([*text, ""] if form == "text" else [*xml, "</body></oem>"]).encode()
