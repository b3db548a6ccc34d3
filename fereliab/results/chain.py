"""The chain from stress to life at each hot spot, as tables."""

from fereliab.results.layout import Data, SummaryTable


def chain_tables(data: Data) -> list[SummaryTable]:
    return []
