"""numba compilation with a disk cache that is safe for parallel jobs, mixed clusters and read-only installs.

numba's own cache numbers its entries in a shared index, so two jobs on different CPUs can claim the same number. It
also misses edits to callees in other files, and fails where no folder is writable. Here each compiled function is one
file, named by a hash of everything that went into it, and written atomically.
"""

import hashlib
import inspect
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size


def compiled(**njit_options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit`, cached on disk. Import callees and constants by name (`from m import f`), so edits are seen."""

    def decorate(function: Callable[..., Any]) -> Any:
        dispatcher: Any = numba.njit(**njit_options)(function)
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            dispatcher._cache = _DiskCache(function, njit_options)
        return dispatcher

    return decorate


def inlined(**njit_options: Any) -> Callable[[Callable[..., Any]], Any]:
    """For the parts of a kernel. Python cannot call them, which shortens their compilation."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **njit_options)  # type: ignore[call-overload]


class _DiskCache(NullCache):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function, self._options = function, options

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders(self._function):
            with suppress(OSError):
                stored = (folder / name).read_bytes()
                checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if hashlib.sha256(payload).digest() == checksum:
                    return _rebuilt(payload, target_context)
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # holds addresses of this process
            return
        name, payload = self._file_name(sig, cres.codegen), dumps(cres._reduce())
        for folder in _folders(self._function):
            partial = folder / f"{name}.{uuid.uuid4().hex}.partial"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(folder / name)
                return
            except OSError:
                with suppress(OSError):
                    partial.unlink()

    def _file_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        build = (sys.version, numba.__version__, np.__version__, codegen.magic_tuple(), os.getenv("NUMBA_BOUNDSCHECK"))
        digest = hashlib.sha256(repr((build, str(signature), _stable(self._options))).encode())
        for part in _ingredients(function, set()):
            digest.update(part)
        return f"{function.__module__}.{function.__name__}.{digest.hexdigest()[:32]}.nbc"


def _rebuilt(payload: bytes, target_context: Any) -> Any:
    # Loading all of numba's compiler would cost every job a third of a second. Stored code needs only the memory
    # runtime, unless it hashes strings: their secret is linked in when the compiler loads.
    rtsys.initialize(target_context)
    if b"_numba_hashsecret" in payload:
        target_context.refresh()
    return CompileResult._rebuild(target_context, *pickle.loads(payload))


def _stable(options: dict[str, Any]) -> list[tuple[str, Any]]:
    """Sets, such as fastmath flags, print in a different order in each process."""
    return [(key, sorted(value) if isinstance(value, set) else value) for key, value in sorted(options.items())]


def _ingredients(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """The source file of a function, the constants that it reads, and the same for all that it calls."""
    seen.add(function)
    yield function.__code__.co_code
    with suppress(OSError):
        yield Path(inspect.getfile(function)).read_bytes()
    values = [function.__globals__.get(name) for name in _names(function.__code__)]
    for value in values + [cell.cell_contents for cell in function.__closure__ or ()]:
        callee = getattr(value, "__wrapped__", value)
        if inspect.isfunction(callee):
            if callee not in seen:
                yield from _ingredients(callee, seen)
        elif isinstance(value, np.ndarray):
            yield repr((value.dtype, value.shape)).encode() + value.tobytes()
        elif isinstance(value, int | float | complex | str | tuple | np.generic):
            yield repr(value).encode()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _folders(function: Callable[..., Any]) -> Iterator[Path]:
    """Where compiled code may be kept, best first."""
    if chosen := os.getenv("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "gravcal"
    else:
        yield Path(inspect.getfile(function)).parent / "__pycache__"
    user_cache = Path(os.getenv("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if user_cache.is_absolute():
        yield user_cache / "gravcal"
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """Cached code is executed, so a folder in a shared place is used only if nobody else can write to it."""
    try:
        folder = Path(tempfile.gettempdir()) / f"gravcal-{os.getuid()}"
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):  # Windows has no getuid
        return None
    return folder if status.st_uid == os.getuid() and not status.st_mode & 0o022 else None
