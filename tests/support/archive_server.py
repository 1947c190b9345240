"""A server on loopback that plays the archives, with the faults that a test asks for."""

import gzip
import re
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from support import mission_files

from gravcal.fetching.archives import ROOTS

ERROR_PAGE = b"<!DOCTYPE html>\n<html><body>The service is down for maintenance.</body></html>"
ORIENTATION_PATH, WEATHER_PATH = "/iers/data/9/finals2000A.all", "/celestrak/SpaceData/SW-All.csv"


def graz_path(name, product, day):
    return f"/graz/satelliteOrbitProducts/operational/{name}/{product}/{day[:4]}/{name}_{product}_{day}.txt.gz"


def grace_path(day):
    return f"/isdc/grace/Level-1B/JPL/INSTRUMENT/RL02/{day[:4]}/grace_1B_{day}_02.tar.gz"


def grace_fo_path(day, bundle="noLRI"):
    return f"/isdc/grace-fo/Level-1B/JPL/INSTRUMENT/RL04/{day[:4]}/gracefo_1B_{day}_RL04.ascii.{bundle}.tgz"


def field_path(month):
    series = "ITSG-Grace2018" if month < "2018" else "ITSG-Grace_operational"
    return f"/graz/GRACE/{series}/monthly/monthly_n96/{series}_n96_{month}.gfc"


def small_covariance(day, count=300):
    time = mission_files.epochs(count, start=np.datetime64(day, "ns"))
    return gzip.compress(mission_files.groops(-5, (time, np.tile([1e-4, 2e-4, 3e-4, 0, 0, 0], (count, 1)))))


def small_orbit(day, count=300):
    time = mission_files.epochs(count, start=np.datetime64(day, "ns"))
    return gzip.compress(mission_files.groops(-6, (time, np.pad(mission_files.orbit(count)[0], ((0, 0), (0, 6))))))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        asked = re.fullmatch(r"bytes=(\d+)-", self.headers.get("Range", ""))
        offset = int(asked[1]) if asked else 0
        server.asked.append((self.path, offset))
        fault = server.faults[self.path].pop(0) if server.faults[self.path] else None
        with suppress(ConnectionError):
            self._answer(server.files.get(self.path), offset, fault)

    def _answer(self, data, offset, fault):
        if callable(fault):
            fault = fault()
        if isinstance(fault, bytes):
            return self._send(200, fault)
        if isinstance(fault, dict):
            return self._send(503, ERROR_PAGE, fault)
        if isinstance(fault, int) or data is None:
            return self._send(fault or 404, ERROR_PAGE, {"Retry-After": 7} if fault == 429 else {})
        if fault == "silence":
            return self.server.closing.wait()
        if fault in ("chunks", "cut chunks"):
            chunks = [data[:1000], data[1000:], b""][: 3 if fault == "chunks" else 1]
            body = b"".join(b"%x\r\n%b\r\n" % (len(chunk), chunk) for chunk in chunks)
            return self._send(200, body, {"Content-Length": None, "Transfer-Encoding": "chunked"})
        if fault == "no ranges":
            offset = 0
        if offset >= len(data):
            return self._send(416, b"")
        if fault == "wrong range":
            offset //= 2
        headers = {"Content-Range": f"bytes {offset}-{len(data) - 1}/{len(data)}"} if offset else {}
        if fault == "labelled as encoded":
            headers["Content-Encoding"] = "gzip"
        piece = (
            data[offset : offset + len(data) // 4] if fault in ("cut", "stall", "cut unannounced") else data[offset:]
        )
        headers["Content-Length"] = None if fault == "cut unannounced" else len(data) - offset
        self._send(206 if offset else 200, piece, headers)
        return self.server.closing.wait() if fault == "stall" else None

    def _send(self, status, body, headers=None):
        self.send_response_only(status)
        for key, value in ({"Content-Length": len(body)} | (headers or {})).items():
            if value is not None:
                self.send_header(key, str(value))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


class ArchiveServer(ThreadingHTTPServer):
    """`files` maps paths to bytes. The next requests meet `faults[path]`: a status, bytes, a word or headers."""

    request_queue_size = 32

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.files, self.faults, self.asked, self.closing = {}, defaultdict(list), [], threading.Event()
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.roots = {name: f"{self.address}/{name}" for name in ROOTS}


@contextmanager
def serving(monkeypatch):
    """While it runs, every archive's root is this server, also for the commands that a test starts."""
    with ArchiveServer() as server:
        monkeypatch.setenv("GRAVCAL_MIRROR", " ".join(f"{name}={url}" for name, url in server.roots.items()))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
