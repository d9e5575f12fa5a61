"""How kernels are compiled with Numba, and where the machine code is kept."""

import hashlib
import logging
import os
import re
import tempfile
import threading
from collections.abc import Callable
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import numba
import platformdirs
import scipy
from numba.core import event
from numba.core.typing.templates import infer_global

P = ParamSpec("P")
R = TypeVar("R")

log = logging.getLogger("nucleos")

# NaN and infinity keep their meaning under these flags: the line searches rely on that.
# Kernels allocate nothing, so they also do without Numba's reference counting.
OPTIONS: dict[str, Any] = {"fastmath": {"contract", "arcp"}, "error_model": "numpy", "_nrt": False}
_VECTOR_OPTIONS = OPTIONS | {"fastmath": {"contract", "arcp", "reassoc", "nnan", "nsz"}}

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(rb"^ *from (nucleos[\w.]*) import", re.MULTILINE)

_lock = threading.RLock()
_dispatchers: list[Any] = []


def _register(function: Callable[P, R], options: dict[str, Any]) -> Callable[P, R]:
    """Numba's own `register_jitable` would compile a function again for each kind of caller."""
    dispatcher = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function)
    _dispatchers.append(dispatcher)  # the type holds only a weak reference
    infer_global(function, numba.types.Dispatcher(dispatcher))
    return function


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Let kernels call a function. From Python it stays plain Python, for numbers, arrays and symbols alike."""
    return _register(function, OPTIONS)


def vector_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel that meets no NaN, and whose sums may be reordered, so that they run on vector instructions."""
    return _register(function, _VECTOR_OPTIONS)


def inline_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A vector kernel that becomes part of its caller."""
    return _register(function, _VECTOR_OPTIONS | {"forceinline": True})


def thin_kernel(function: Callable[P, R]) -> Callable[P, R]:
    """A kernel with one caller, around large callees. Compiled apart, it would optimise them all once more."""
    return numba.njit(inline="always", **OPTIONS)(function)


@cache
def _cache_root() -> Path | None:
    root = Path(os.environ.get("NUCLEOS_CACHE_DIR") or platformdirs.user_cache_dir("nucleos"))
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        log.warning("Cannot write to %s, so every run compiles anew; set NUCLEOS_CACHE_DIR.", root)
        return None
    return root


@cache
def cache_folder(*modules: str) -> Path | None:
    """The folder for machine code made from these modules, or None where the user has no writable cache.

    Numba notices a change only in the file of a cached function, not in those of its callees. So the folder
    is named after every source, and every fit beside one, that the modules import.
    """
    sources: dict[str, bytes] = {}
    pending = [name for name in modules if name.startswith("nucleos.")]
    while pending:
        path = _SOURCE_ROOT.joinpath(*(name := pending.pop()).split(".")).with_suffix(".py")
        if name not in sources and path.exists():
            sources[name] = b"".join(part.read_bytes() for part in [path, *path.parent.glob(f"{path.stem}_*.json")])
            pending += [match.decode() for match in _OWN_IMPORT.findall(sources[name])]
    digest = hashlib.sha256(repr((numba.__version__, scipy.__version__, sorted(sources.items()))).encode())
    if (root := _cache_root()) is None:
        return None
    (folder := root / digest.hexdigest()[:16]).mkdir(exist_ok=True)
    return folder


def cached(
    folder: Path | None,
    decorator: Callable[..., Any],
    function: Callable[..., Any],
    *signature: Any,
    **options: Any,
) -> Any:
    """Apply a Numba decorator so that the machine code goes to `folder`, never beside the source."""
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
                folder = cache_folder(self._function.__module__, __name__)
                dispatcher = cached(folder, numba.njit, self._function, nogil=True, no_cfunc_wrapper=True)
                dispatcher.compile(tuple(numba.typeof(arg) for arg in args))
                # One signature only: arguments of another type are a bug, not a reason to compile again.
                dispatcher.disable_compile()
                self._dispatcher = dispatcher
