"""Print the table of checks against known answers: python -m scripts.verify [--write] [TOPIC...]"""

import argparse
import importlib
import pkgutil
import sys
import warnings

from fereliab.errors import FereliabWarning
from scripts import verification
from scripts.pages import markdown_table, write_between_marks

TOPICS = [module.name for module in pkgutil.iter_modules(verification.__path__)]


def rows_of(topic: str) -> list[verification.Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FereliabWarning)
        return list(importlib.import_module(f"scripts.verification.{topic}").rows())


def cells(row: verification.Row) -> list[str]:
    if row.relative:
        error, tolerance = f"{100 * row.error:+.2g} %", f"{100 * row.tolerance:.2g} %"
    else:
        error, tolerance = f"{row.error:+.1e}", f"{row.tolerance:.2g}"
    published = "" if row.published is None else f"{row.published:.6g}"
    error += "" if row.passes else " FAILS"
    figures = [f"{row.expected:.6g}", f"{row.result:.6g}", error, tolerance, published]
    return [row.name, *figures, row.source]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=", ".join(TOPICS))
    parser.add_argument("--write", action="store_true", help="renew docs/verification.md")
    options = parser.parse_args()
    headers = ["Check", "Expected", "Result", "Error", "Allowed", "Published", "Source"]
    passed = True
    for topic in options.topics or TOPICS:
        rows = rows_of(topic)
        passed &= all(row.passes for row in rows)
        table = markdown_table(headers, map(cells, rows))
        print(f"\n## {topic}\n\n{table}", flush=True)
        if options.write:
            write_between_marks("verification.md", topic, table)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
