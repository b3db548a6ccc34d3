"""The lives with and without each fuzzy input, as a table."""

from fereliab.results.layout import Data, SummaryTable


def fuzziness_tables(data: Data) -> list[SummaryTable]:
    return []
