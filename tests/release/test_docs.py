"""Every example in the manual runs, and every link in it leads somewhere."""

import re
import runpy
import shutil
import sys
from subprocess import PIPE, Popen

import pytest
from click.testing import CliRunner
from clouds import ROOT

import geotri
from geotri.cli import main

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# The shell's `geotri` prints its arguments, and waits until they have been run.
HAND_OVER = r"""
exec 3>&1 >&2
geotri() { { printf '%s\t' "$@"; echo; } >&3; read -r _; }
python() { "$0" "$@"; }
"""


def text_of(page):
    return page.read_text(encoding="utf-8")


def run_in_shell(code):
    """Run shell code, and its geotri commands in this process: starting is most of their cost."""
    command = ["sh", "-ec", HAND_OVER + code, sys.executable]
    with Popen(command, stdin=PIPE, stdout=PIPE, encoding="utf-8") as shell:
        for line in shell.stdout:
            result = CliRunner().invoke(main, line.split("\t")[:-1], catch_exceptions=False)
            assert result.exit_code == 0, line + result.output
            print(file=shell.stdin, flush=True)
    assert shell.returncode == 0, code


@pytest.mark.skipif(not shutil.which("sh"), reason="needs a POSIX shell")
@each_page
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", text_of(page), re.DOTALL):
        if language == "sh":
            run_in_shell(code)
        else:
            exec(code, {"__name__": "__main__"})


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_public_name_and_flag_is_in_the_manual():
    manual, python = text_of(ROOT / "docs/reference.md"), text_of(ROOT / "docs/python.md")
    assert [
        name for name in geotri.__all__ if not re.search(rf"`(geotri\.)?{name}\b", python)
    ] == []
    commands = [main.get_command(None, name) for name in main.list_commands(None)]
    flags = {flag for command in commands for each in command.params for flag in each.opts}
    assert [flag for flag in flags if flag.startswith("--") and flag not in manual] == []


def test_the_typed_keywords_are_current():
    script = runpy.run_path(str(ROOT / "docs/keywords.py"))
    assert script["MODULE"].read_text(encoding="utf-8") == script["module"](), (
        "Run: python docs/keywords.py"
    )


def test_the_reference_is_current():
    made = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert text_of(ROOT / "docs/reference.md") == made, "Run: python docs/reference.py"


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    readme, manual = text_of(ROOT / "README.md"), "".join(map(text_of, PAGES))
    assert [page.name for page in ROOT.glob("docs/*.md") if f"/{page.name})" not in readme] == []
    assert [
        each.name for each in ROOT.glob("docs/images/*") if f"/{each.name})" not in manual
    ] == []
