"""Measure speed and memory beside peers: python -m scripts.benchmark [--write] [TOPIC...]"""

import argparse
import compileall
import importlib
import pkgutil
import sysconfig

from scripts import benchmarks
from scripts.pages import markdown_table, write_between_marks

TOPICS = [
    module.name
    for module in pkgutil.iter_modules(benchmarks.__path__)
    if not module.name.startswith("_")
]


def cells(row: benchmarks.Comparison) -> list[str]:
    ours = f"{float(f'{row.ours:.3g}'):g} {row.unit}"
    if row.peer is None:
        return [row.name, ours, "", "", row.target]
    peer = f"{row.peer_name}: {float(f'{row.peer:.3g}'):g} {row.unit}"
    return [row.name, ours, peer, f"{float(f'{row.peer / row.ours:.3g}'):g}", row.target]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("topics", nargs="*", help=", ".join(TOPICS))
    parser.add_argument("--scale", type=int, choices=[1, 10], help="only this size")
    parser.add_argument("--write", action="store_true", help="renew docs/benchmarks.md")
    options = parser.parse_args()
    for folder in (benchmarks.ROOT / "fereliab", sysconfig.get_path("purelib")):
        compileall.compile_dir(folder, quiet=2)  # as pip does, but not every installer
    headers = ["Measure", "fereliab", "Peer", "Peer / fereliab", "Target"]
    for topic in options.topics or TOPICS:
        measure = importlib.import_module(f"scripts.benchmarks.{topic}").measure
        for scale in [options.scale] if options.scale else [1, 10]:
            table = markdown_table(headers, map(cells, measure(scale)))
            print(f"\n## {topic}, {scale} x the usual size\n\n{table}", flush=True)
            if options.write:
                write_between_marks("benchmarks.md", f"{topic} {scale}", table)


if __name__ == "__main__":
    main()
