"""The strain at the gauges, as a table."""

from fereliab.results.layout import Data, SummaryTable


def gauge_tables(data: Data) -> list[SummaryTable]:
    return []
