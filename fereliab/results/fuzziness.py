"""The lives with and without each fuzzy input, as a table."""

from fereliab.results.input_names import input_name
from fereliab.results.layout import Data, SummaryTable
from fereliab.results.wording import figure, percent


def fuzziness_tables(data: Data) -> list[SummaryTable]:
    fuzziness = data.get("fuzziness", {})
    if "lives" not in fuzziness:
        return []
    rows = [[fuzziness_label(one), *map(figure, one["life"])] for one in fuzziness["lives"]]
    caption = "Without its fuzziness, an input follows its prior, or else stays at its centre."
    if left := fuzziness["inputs"].keys() - set(fuzziness["lives"][-1]["without"]):
        caption += f" It takes a surrogate to do that for {', '.join(sorted(left))}."
    title = f"Life with and without each fuzziness, {data['life_unit']}"
    headers = ["Survival", *map(percent, fuzziness["survival"])]
    return [SummaryTable(title, headers, rows, "scatter", caption)]


def fuzziness_label(entry: Data) -> str:
    if len(keys := entry["without"]) == 1:
        return f"{input_name(keys[0])} not fuzzy"
    return "None of them fuzzy" if keys else "As stated"
