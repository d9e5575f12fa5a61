"""Worker processes, for work that threads cannot share because most of it is Python's."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from nucleos.errors import NucleosError


@contextmanager
def processes(count: int, executor: Executor | None) -> Iterator[Executor | None]:
    """Unlike Python's own processes, those of loky do not run the user's script again."""
    if executor or count == 1:
        yield executor
        return
    from joblib.externals.loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(count, initializer=_follow_parent, env={"OPENBLAS_NUM_THREADS": "1"})
    try:
        yield pool
    except BrokenExecutor:
        raise NucleosError("a worker was killed, maybe for lack of memory; the same command resumes") from None
    finally:
        pool.shutdown(kill_workers=True)


def _follow_parent() -> None:
    """The parent answers Ctrl-C, and a worker ends with it, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_watch, args=(os.getppid(),), daemon=True).start()


def _watch(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
