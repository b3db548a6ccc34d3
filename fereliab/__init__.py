"""Finite-element-coupled structural reliability.

The names here are the public interface. Each is imported on first use, to keep start-up quick.
"""

import importlib
from typing import Any

__version__ = "0.4.0"

_HOMES = {
    "run": "api",
    "check": "study.check",
    "new": "case.examples",
    "load_result": "study.outputs",
    "Result": "study.result",
    "read_results": "readers",
    "inspect": "readers",
    "fit": "fatigue.fitting",
    "calibrate": "study.calibration",
    "identify": "study.identification",
    "load_model": "fatigue.fitting",
    "failure_probability": "uncertainty.reliability",
    "figures": "report.figures",
    "scene": "report.scene",
    "FereliabError": "errors",
    "FereliabWarning": "errors",
    "InputError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fereliab' has no attribute {name!r}")
    return getattr(importlib.import_module(f"fereliab.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
