"""Figures of the fuzzy inputs."""

from fereliab.results.diagram import Diagram
from fereliab.study.result import Result


def fuzzy_diagrams(result: Result) -> list[Diagram]:
    return []
