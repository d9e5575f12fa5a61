"""How kernels are compiled with Numba, and where the machine code is kept."""

import hashlib
import logging
import os
import tempfile
import threading
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

P = ParamSpec("P")
R = TypeVar("R")

log = logging.getLogger("nucleos")

# NaN and infinity keep their meaning under these flags: the line searches rely on that.
# Kernels allocate nothing, so they also do without Numba's reference counting.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "arcp"}, "error_model": "numpy", "_nrt": False}

# Numba notices a change only in the file of a cached function, not in the files of its callees, so the
# cache folder is named after all sources that can end up in machine code.
_PACKAGE = Path(__file__).parents[1]
_COMPILED_SOURCES = ("constants.py", "numerics/*.py", "numerics/*.json", "forces/*.py", "matter/**/*.py")

_lock = threading.RLock()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function for use inside other kernels."""
    return numba.njit(no_cfunc_wrapper=True, **OPTIONS)(function)


def plain(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call a function that stays plain Python, for numbers, arrays and symbols alike."""
    return register_jitable(**OPTIONS)(function)


def vector_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel whose sums may be reordered, so that they run on vector instructions."""
    return numba.njit(no_cfunc_wrapper=True, **OPTIONS | {"fastmath": {"contract", "arcp", "reassoc"}})(
        function
    )


@cache
def cache_folder() -> Path | None:
    """The folder of this version's machine code, or None where the user has no writable cache."""
    digest = hashlib.sha256(numba.__version__.encode())
    for pattern in _COMPILED_SOURCES:
        for source in sorted(_PACKAGE.glob(pattern)):
            digest.update(source.read_bytes())
    root = Path(os.environ.get("NUCLEOS_CACHE_DIR") or platformdirs.user_cache_dir("nucleos"))
    folder = root / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        log.warning("Cannot write to %s, so every run compiles anew; set NUCLEOS_CACHE_DIR.", root)
        return None
    return folder


def cached(
    decorator: Callable[..., Any], function: Callable[..., Any], *signature: Any, **options: Any
) -> Any:
    """Apply a Numba decorator so that the machine code goes to our cache, never beside the source."""
    folder = cache_folder()
    with _lock:
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder or users_folder)
        try:
            return decorator(*signature, cache=folder is not None, **OPTIONS, **options)(function)
        finally:
            numba.config.CACHE_DIR = users_folder


@cache
def announce_compilation() -> None:
    log.warning("Compiling for this machine. That takes up to a minute, once; the result is cached.")


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        announce_compilation()

    def on_end(self, _: object) -> None:
        pass


class entry_point(Generic[P, R]):
    """A kernel that Python calls. It is cached on disk and runs without the interpreter lock."""

    def __init__(self, function: Callable[P, R]) -> None:
        self._function = function
        self._dispatcher: Any = None
        update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        if self._dispatcher is None:
            self._load(args)
        return self._dispatcher(*args, **kwargs)

    def _load(self, args: tuple[Any, ...]) -> None:
        with _lock, event.install_listener("numba:compile", _Announcer()):
            if self._dispatcher is None:
                dispatcher = cached(numba.njit, self._function, nogil=True, no_cfunc_wrapper=True)
                dispatcher.compile(tuple(numba.typeof(arg) for arg in args))
                # One signature only: arguments of another type are a bug, not a reason to compile again.
                dispatcher.disable_compile()
                self._dispatcher = dispatcher
