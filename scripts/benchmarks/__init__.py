"""Speed and memory beside a peer. Each module yields comparisons from ``measure(scale)``."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@dataclass(frozen=True)
class Comparison:
    """Our cost beside a peer's. A target without a peer has ``peer=None``."""

    name: str
    ours: float
    peer: float | None
    peer_name: str
    unit: str
    target: str


@dataclass(frozen=True)
class Cost:
    seconds: float
    """CPU time."""
    megabytes: float
    """Peak resident memory."""
    output: str


def run_process(arguments: Sequence[str | Path], cwd: Path | None = None) -> Cost:
    """Run a program on one thread and measure it. Needs a POSIX system."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        process = subprocess.Popen(
            arguments, cwd=cwd or ROOT, env=os.environ | threads, stdout=output, stderr=output
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, arguments, text)
    megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Cost(usage.ru_utime + usage.ru_stime, megabytes, text)


def peer_python(*packages: str) -> Path:
    """The interpreter of an environment that holds these packages and is made on first use."""
    folder = ROOT / f".venv-{packages[0].partition('==')[0]}"
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *packages], check=True)
        (folder / "ready").touch()
    return python
