"""Tables that scripts write into the pages under docs/."""

from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines
    )


def write_between_marks(page: str, mark: str, text: str) -> None:
    """Replace what stands between ``<!-- mark -->`` and the next ``<!-- end -->``."""
    path, start, end = DOCS / page, f"<!-- {mark} -->", "<!-- end -->"
    before, found, rest = path.read_text(encoding="utf-8").partition(start)
    if not found:
        raise SystemExit(f"{path} has no mark {start}")
    after = rest.partition(end)[2]
    path.write_text(f"{before}{start}\n{text}\n{end}{after}", encoding="utf-8", newline="\n")
