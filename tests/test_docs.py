"""The manual's examples run, its links lead somewhere, and it names every option.

A page's shell and Python blocks run in order in one folder, unless `<!-- not run -->` stands above them. A BNGL block
whose first line is `# NAME.bngl` is saved under that name.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ahpp
from ahpp.cli.arguments import parser
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    return [
        text for skipped, language, text in BLOCK.findall(page.read_text()) if language in languages and not skipped
    ]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh", "python")], ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path):
    (tmp_path / "experiments").symlink_to(ROOT / "experiments")
    for text in blocks(page, "bngl"):
        if name := re.match(r"# (\w+\.bngl)\n", text):
            (tmp_path / name[1]).write_text(text)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for language, command in {"sh": ["bash", "-e", "-c"], "python": [sys.executable, "-c"]}.items():
        script = "\n".join(blocks(page, language))
        done = subprocess.run([*command, script], cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []


def test_every_option_and_public_name_is_in_the_manual():
    commands = parser()._subparsers._group_actions[0].choices.values()
    options = [action.option_strings for command in commands for action in command._actions if action.option_strings]
    text = (ROOT / "docs" / "cli.md").read_text()
    assert [names for names in options if not any(re.search(rf"{name}\b", text) for name in names)] == []
    assert [name for name in ahpp.__all__ if name not in (ROOT / "docs" / "api.md").read_text()] == []
