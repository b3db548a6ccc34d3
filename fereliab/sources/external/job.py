"""One run of an external program, in a folder of its own and within a time limit."""

import os
import re
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fereliab.errors import FereliabError, InputError
from fereliab.paths import relative_names
from fereliab.sources.external.template import Template

LOG = "fereliab.log"
_TAIL_BYTES = 20_000


@dataclass(frozen=True)
class Job:
    command: Sequence[Template]
    deck: Path
    template: Template
    files: Sequence[Path]
    output: str
    hours: float

    def __post_init__(self) -> None:
        if Path(self.output).is_absolute() or ".." in Path(self.output).parts or not self.output:
            raise InputError("model.output: must name a file in the folder of the deck")
        if self.result(Path()) in map(Path, self._names.values()):
            raise InputError("model.output: is one of the input files")

    def program(self) -> Path:
        """One of the job's own files, or else a program that this machine has."""
        name = self.command[0].fill({})
        for path in self.files:
            if path.resolve() == (self.deck.parent / name).resolve():
                return path
        if found := shutil.which(name):
            return Path(found).absolute()
        raise InputError(
            f"model.command: there is no program {name!r}. Install it, give its full path, or list "
            "it in model.files. Each argument is a separate string."
        )

    def result(self, folder: Path) -> Path:
        return (folder / self._names[self.deck]).parent / self.output

    def run(self, inputs: Mapping[str, float], folder: Path) -> Path:
        """Fill the empty ``folder``, run the command beside the deck, and give the result file."""
        for path, name in self._names.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / name)
        deck, program = folder / self._names[self.deck], self.program()
        deck.write_text(self.template.fill(inputs), encoding="latin-1")
        if program in self._names:
            program = (folder / self._names[program]).absolute()
            program.chmod(0o755)
        arguments = [str(program), *(word.fill(inputs) for word in self.command[1:])]
        status = _run(arguments, deck.parent, 3600 * self.hours)
        if status == 0 and self.result(folder).is_file():
            return self.result(folder)
        outcomes = {None: "ran over its time limit", 0: f"wrote no {self.output}"}
        outcome = outcomes.get(status, f"ended with status {status}")
        raise FereliabError(f"{program.name} {outcome}{_last_words(deck.parent / LOG)}")

    @cached_property
    def _names(self) -> dict[Path, str]:
        return relative_names([self.deck, *self.files])


def _run(arguments: list[str], folder: Path, seconds: float) -> int | None:
    """The exit status, or nothing if the time ran out. No process that it started outlives it."""
    with (folder / LOG).open("wb") as log:
        try:
            process = subprocess.Popen(
                arguments,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )
        except OSError as error:
            name = Path(arguments[0]).name
            raise InputError(f"model.command: {name} does not start: {error.strerror}") from None
        try:
            return process.wait(seconds)
        except subprocess.TimeoutExpired:
            return None
        finally:
            _end_group(process)


def _end_group(process: subprocess.Popen[bytes]) -> None:
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
    process.wait()


def _last_words(log: Path) -> str:
    """The first complaint near the end of the output, or else its last line."""
    with log.open("rb") as file:
        file.seek(max(log.stat().st_size - _TAIL_BYTES, 0))
        text = file.read().decode("utf-8", "replace").strip()
    complaint = re.search(r"^.*(\*ERROR|\berror:|\bfatal\b).*(\n.*)?", text, re.I | re.M)
    words = (complaint[0] if complaint else text.rpartition("\n")[2]).split()
    return f": {' '.join(words)[:300]}" if words else ""
