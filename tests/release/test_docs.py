"""Every example in the manual runs, and every link in it leads somewhere."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from clouds import ROOT
from rasters import ENVIRONMENT

import geotri
from geotri.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@each_page
def test_examples_run(page, tmp_path):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    program = f'geotri() {{ "{sys.executable}" -m geotri "$@"; }}\n'
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", page.read_text(), re.DOTALL):
        script = tmp_path / "example"
        script.write_text(program + code if language == "sh" else code)
        command = ["sh", "-e"] if language == "sh" else [sys.executable]
        done = subprocess.run(
            [*command, script], cwd=tmp_path, env=ENVIRONMENT, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_and_flag_is_in_the_manual():
    manual = os.linesep.join(page.read_text() for page in PAGES)
    python = (ROOT / "docs/python.md").read_text()
    assert [
        name for name in geotri.__all__ if not re.search(rf"`(geotri\.)?{name}\b", python)
    ] == []
    commands = [main.get_command(None, name) for name in main.list_commands(None)]
    flags = {flag for command in commands for each in command.params for flag in each.opts}
    assert [flag for flag in flags if flag.startswith("--") and flag not in manual] == []
