"""Figures of the chain from stress to life."""

from fereliab.report.chart import Chart
from fereliab.study.result import Result


def chain_charts(result: Result) -> list[Chart]:
    return []
