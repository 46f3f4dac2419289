"""The manual must keep up with the code."""

import re
import shlex
from pathlib import Path

import pytest

import fetoscope
from fetoscope.cli.arguments import parse
from fetoscope.cli.benchmarking import RUNS
from fetoscope.cli.options.research import BENCHMARKS
from fetoscope.clinical import thresholds
from fetoscope.extraction.methods import METHODS

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def rows(name):
    lines = (line for line in page(name).splitlines() if line.startswith("|"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_each_method_stands_there_with_its_defaults(method):
    assert [f"`{method.name}`", method.summary] in rows("methods")
    own = [row for row in rows("methods") if len(row) == 4 and f"`{method.name}`" in row[0]]
    written = method.settings({row[1].strip("`"): row[2] for row in own})
    assert written == method.settings()
    assert {row[1].strip("`") for row in own} == set(written) - {"detector", "preprocessing"}


def test_each_threshold_stands_there_and_is_marked_if_unchecked():
    expected = [
        [own.meaning, f"{own.value:g}" + " †" * (not own.checked), own.source]
        for own in thresholds.TABLE
    ]
    assert [row for row in rows("clinical-rules") if len(row) == 3][2:] == expected


def test_each_benchmark_has_its_place():
    assert set(re.findall(r"`fetoscope benchmark (\w+)", page("validation"))) >= set(BENCHMARKS)
    assert set(RUNS) == set(BENCHMARKS)


def test_the_python_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", page("python"), re.DOTALL):
        exec(example, names)
    assert names["scores"]["f1"] > 95 and (tmp_path / "report.pdf").exists()
    assert len(names["review"].labels()) > 1 and list(names["cohort"].error) == [""]
    public = set(fetoscope.__all__) - {"__version__"}
    assert [name for name in public if f"| `{name}" not in page("python")] == []
    members = (name for name in vars(fetoscope.Review) if not name.startswith("_"))
    assert [name for name in members if f"`{name}" not in page("python")] == []


def test_the_example_commands_are_understood():
    text = "\n".join(own.read_text(encoding="utf-8") for own in PAGES).replace("\\\n", "")
    commands = re.findall(r"^fetoscope (.*)", text, re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        words = shlex.split(command, comments=True)
        assert parse(words).command == words[0] or words[0].startswith("--")


@pytest.mark.parametrize("source", PAGES, ids=lambda path: path.name)
def test_every_link_leads_somewhere(source):
    for link in re.findall(r"]\(([^)]+)\)", source.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = source.parent / name if name else source
        assert target.is_file(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
