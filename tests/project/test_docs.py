"""The examples of the README and the docs, run page by page in an empty folder.

A block with a title is saved as that file, a `python` block is run, and so is each `mogwo`
command of an `sh` block.
"""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from oracle import pglib

from mogwo.definitions.definition import Definition, UnitData
from mogwo.support import catalogue

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if re.search("^```(python|sh)", text_of(p), re.MULTILINE)],
    ids=lambda p: p.stem,
)
def test_examples_run(page, mogwo, here):
    shutil.copy(pglib("case14_ieee"), here / "mygrid.m")
    names = {}
    for language, title, code in BLOCK.findall(text_of(page)):
        if title:
            (here / title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sh":
            for line in re.findall("^mogwo (.*)", code, re.MULTILINE):
                outcome = mogwo(*shlex.split(line, comments=True))
                assert outcome.status == 0, (line, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_references_name_every_key_and_problem():
    reference = text_of(ROOT / "docs/problem-files.md")
    keys = [
        re.sub(r"_\d$", "_0", key) for key in (*Definition.model_fields, *UnitData.model_fields)
    ]
    assert not [key for key in keys if key not in reference]
    listed = text_of(ROOT / "docs/catalogue.md")
    assert not [name for name in catalogue.entries("problems") if f"`{name}`" not in listed]
