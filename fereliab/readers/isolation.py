"""Run readers that use native libraries in a child process, so that a crash is only an error.

One child serves every file. It is a fresh interpreter that runs :func:`serve`, not a fork, so
the user's script needs no main guard. What passes through the pipes is never stored.
"""

import atexit
import faulthandler
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from fereliab.errors import InputError, collect_warnings, warn
from fereliab.readers.model import Model
from fereliab.readers.protocol import Contents, Reader

MAX_SECONDS = 20
MAX_SECONDS_PER_MEGABYTE = 2
MAX_MEMORY = 2**30
MAX_MEMORY_PER_BYTE = 100

_lock = threading.Lock()
_children: dict[int, subprocess.Popen[bytes]] = {}
"""By the id of the process that owns it, so that a fork starts its own."""
_allowed: dict[Path, int] | None = None
"""In the child: the size of each file that the present request has opened."""


class ReaderFailure(Exception):
    """The child met something other than a known fault of the input."""


class IsolatedReader:
    """Stands in for a reader that runs in the child."""

    def __init__(self, opener: Callable[[Path], Reader], path: Path) -> None:
        status = path.stat()
        self._file = opener, path.absolute(), (status.st_mtime_ns, status.st_size)
        self.frames, self.fields, self.stresses = (
            _ask(self._file, name) for name in ("frames", "fields", "stresses")
        )

    @cached_property
    def model(self) -> Model:
        return _ask(self._file, "model")

    def read(self, index: int, field: str) -> Contents:
        return _ask(self._file, "read", index, field)


def allow(path: Path) -> None:
    """Limit the child's time and memory to what this file, and those before it, can justify."""
    if not path.is_file():
        raise InputError(f"it refers to {path}, which is missing.")
    if _allowed is None:
        return
    _allowed[path] = path.stat().st_size
    size = sum(_allowed.values())
    seconds = MAX_SECONDS + MAX_SECONDS_PER_MEGABYTE * size / 1e6
    faulthandler.dump_traceback_later(seconds, exit=True)
    _limit_memory(MAX_MEMORY + MAX_MEMORY_PER_BYTE * size)


def _limit_memory(growth: int | None) -> None:
    """Only Linux enforces such a limit."""
    if sys.platform == "linux":
        import resource

        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        with suppress(OSError, ValueError):  # no /proc, or the hard limit is lower already
            pages = int(Path("/proc/self/statm").read_bytes().split()[5])
            soft = hard if growth is None else pages * resource.getpagesize() + growth
            resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))


def _ask(*request: Any) -> Any:
    with _lock:
        child = _child()
        assert child.stdin and child.stdout
        try:
            child.stdin.write(pickle.dumps(request))
            child.stdin.flush()
            answer, failure, warned = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            _stop()
            raise ReaderFailure("the library that reads it crashed or hung") from None
        except BaseException:  # an interrupt would leave the answer in the pipe
            _stop()
            raise
        if isinstance(failure, ReaderFailure):  # the library's state may be spoilt
            _stop()
    for message in warned:
        warn(message)
    if failure is not None:
        raise failure
    return answer


def _child() -> subprocess.Popen[bytes]:
    if os.getpid() in _children and _children[os.getpid()].poll() is not None:
        _stop()
    if os.getpid() not in _children:
        search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
        _children[os.getpid()] = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        )
    return _children[os.getpid()]


@atexit.register
def _stop() -> None:
    if child := _children.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def serve() -> None:
    """Answer the parent's requests until it closes the pipe."""
    global _allowed
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # native libraries print
    np.seterr(all="ignore")
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        _allowed = {}
        with collect_warnings() as warned:
            answer, failure = _answer()
        faulthandler.cancel_dump_traceback_later()
        _limit_memory(None)
        pickle.dump((answer, failure, warned), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()


def _answer() -> tuple[Any, Exception | None]:
    try:
        file, name, *arguments = pickle.load(sys.stdin.buffer)
        member = getattr(_open(*file), name)
        return member(*arguments) if arguments else member, None
    except InputError as error:
        return None, InputError(str(error))
    except Exception as error:
        return None, ReaderFailure(f"{type(error).__name__}: {error}")


@lru_cache(maxsize=1)
def _open(opener: Callable[[Path], Reader], path: Path, _version: tuple[int, int]) -> Reader:
    return opener(path)
