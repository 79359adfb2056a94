"""The manual's examples run, and its links lead somewhere."""

import re
import shlex

import pytest

from pyctdp.cli import arguments, main
from tools.examples import PAGES, ROOT, with_output


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    found = [shlex.split(line, comments=True) for line in lines if line.startswith("pyctdp ")]
    return [words[1:] for words in found if not {"METHOD", "--help"} & set(words)]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_examples_run_and_print_what_the_page_shows(page):
    assert with_output(page) == page.read_text("utf-8")


def test_the_readmes_command_runs(tmp_path, monkeypatch, schools):
    monkeypatch.chdir(tmp_path)
    schools.to_frame().to_csv("schools.csv")
    (words,) = commands(PAGES[0])
    assert main(words) == 0
    assert (tmp_path / "schools.html").exists()


def test_the_manuals_commands_parse():
    found = commands(ROOT / "docs" / "command-line.md")
    assert [arguments.parser().parse_args(words).command for words in found] == [
        w[0] for w in found
    ]
    assert found


def test_links_lead_somewhere():
    for page in (*PAGES, *(ROOT / "vignettes").glob("*.md")):
        for link, anchor in re.findall(r"\]\(([^)#]+)(?:#([^)]+))?\)", page.read_text("utf-8")):
            target = page.parent / link
            assert target.exists(), f"{page.name}: {link}"
            if anchor:
                text = target.read_text("utf-8").lower().replace(" ", "-")
                assert f"#-{anchor}\n" in text, f"{page.name}: {link}#{anchor}"
