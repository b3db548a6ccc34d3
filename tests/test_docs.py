"""Every command and snippet of the manual runs, page by page in an empty folder.

A block whose first line is a comment with a file name is written to that file. Commands that
install or test the project itself are run by .ci/run and scripts/test_install instead.
"""

import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

import fereliab
from fereliab.cli import main
from fereliab.errors import collect_warnings
from scripts.make_reference import reference
from scripts.verify import TOPICS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ELSEWHERE = ("scripts/", "pip install", "python -m scripts.", ".ci/run")
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)


def run_command(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "fereliab"
    with pytest.raises(SystemExit) as ended:
        main(arguments)
    assert ended.value.code == 0, line


def run_blocks(text):
    names = {}
    if "--allow-code" in text and not shutil.which("ccx"):
        pytest.skip("CalculiX (ccx) is not installed")
    for language, code in BLOCK.findall(text):
        if named := re.match(r"# (\S+\.\w+)\n", code):
            Path(named[1]).parent.mkdir(exist_ok=True)
            Path(named[1]).write_text(code[named.end() :], encoding="utf-8")
        elif language == "python":
            with collect_warnings():
                exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                if not line.startswith(ELSEWHERE):
                    run_command(line)
        else:
            assert language == "text", "a case must name its file, so that a command can run it"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_page_runs(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    run_blocks(text := page.read_text(encoding="utf-8"))
    if "figures are in bold" in text:
        assert unprinted_figures(text, capsys.readouterr().out) == []


def unprinted_figures(text, output):
    """The bold runs of numbers that no line of the output has in that order, but for rounding."""

    def numbers(line):
        found = re.findall(r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?", line)
        return [Decimal(each.replace(",", "")) for each in found]

    def holds(printed, quoted):
        rest = iter(printed)
        halves = (Decimal(5).scaleb(each.as_tuple().exponent - 1) for each in quoted)
        pairs = zip(quoted, halves, strict=True)
        return all(any(abs(one - each) <= half for one in rest) for each, half in pairs)

    lines = [numbers(line) for line in output.splitlines()]
    quoted = [(bold, numbers(bold)) for bold in re.findall(r"\*\*([-\d][-\d.,;e/ ]*)\*\*", text)]
    assert quoted
    return [bold for bold, each in quoted if not any(holds(line, each) for line in lines)]


def test_a_figure_that_was_not_printed_is_found():
    page = "**0.487** **1,250; 3.1** **3.1; 1,250** **0.4868**"
    assert unprinted_figures(page, "g 0.48691\n1250.2 cycles, 3.14") == ["3.1; 1,250", "0.4868"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
    assert page == PAGES[0] or f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8")


def test_the_generated_pages_are_complete():
    def page(name):
        return (ROOT / "docs" / name).read_text(encoding="utf-8")

    assert reference() in page("case-reference.md"), "run python -m scripts.make_reference"
    assert all(f"<!-- {topic} -->\n| Check" in page("verification.md") for topic in TOPICS)
    assert all(f"`{name}" in page("python.md") for name in fereliab.__all__)
