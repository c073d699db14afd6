"""Compiling kernels with numba, and where the compiled code is kept.

numba notices a change only in a kernel's own file, not in the kernels that it calls. The cache
directory is therefore named after a hash of every engine source that holds kernels.

This file uses private parts of numba, which is why pyproject.toml bounds its version.
"""

import atexit
import hashlib
import logging
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import binding
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

log = logging.getLogger(__name__)

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _sources_hash() -> str:
    engine = Path(__file__).resolve().parent
    # numba files its cache by these too, so the directory must not look complete for others.
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    digest = hashlib.sha256(repr((numba.__version__, sys.version, engine, host)).encode())
    for path in sorted(engine.rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source:
            digest.update(source)
    return digest.hexdigest()[:16]


def _cache_directory() -> Path:
    """The first writable place, else a temporary one: numba cannot import without any."""
    name = _sources_hash()
    data = os.environ.get("WEARLINE_DATA_DIR")
    roots = (
        os.environ.get("WEARLINE_CACHE_DIR"),
        platformdirs.user_cache_dir("wearline", appauthor=False),
        data and Path(data, "cache"),
    )
    for root in filter(None, roots):
        directory = Path(root, "kernels", name)
        try:
            directory.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=directory).close()
        except OSError:
            continue
        return directory
    directory = Path(tempfile.mkdtemp(prefix="wearline-kernels-"))
    atexit.register(shutil.rmtree, directory, ignore_errors=True)
    return directory


CACHE_DIRECTORY = _cache_directory()


class _RepairingCache(FunctionCache):  # type: ignore[misc]
    """numba's cache of one kernel, in which a damaged file counts as a missing one."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception as error:  # unpickling damaged bytes can raise anything
            log.warning("The cache of %s is damaged (%r), and is built again.", self._name, error)
            self.flush()
            return None


def kernel(function: _Function) -> _Function:
    """Compile on first use: serial, without the GIL, and cached on disk.

    Division by zero gives infinity or NaN, as in NumPy.
    """
    return _compile(function, counts_references=True)


def kernel_on_views(function: _Function) -> _Function:
    """A kernel that takes arrays or a generator, but neither makes nor returns any.

    It skips numba's reference counting, which costs more than the work of a small kernel.
    """
    return _compile(function, counts_references=False)


def _compile(function: _Function, counts_references: bool) -> _Function:
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(CACHE_DIRECTORY)
    try:
        compiled = numba.njit(
            function,
            nogil=True,
            error_model="numpy",
            no_cfunc_wrapper=True,
            _nrt=counts_references,
        )
        compiled._cache = _RepairingCache(function)
    finally:
        numba.config.CACHE_DIR = previous
    # Left alone, numba compiles a kernel again for each constant integer that a caller passes.
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template(
        tuple(map(numba.types.unliteral, given)), named
    )
    return cast(_Function, compiled)
