"""The examples in the README and the manual run, their links work, and every public name has one."""

import inspect
import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import conformap as cm

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "gallery" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run_and_print_what_they_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), namespace)
        printed = capsys.readouterr().out
        for promised in re.findall(r"^print\(.*\)  # prints (.*)$", example, re.MULTILINE):
            assert promised in printed
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+\.[a-z]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", cm.__all__)
def test_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(getattr(cm, name))


@pytest.mark.parametrize("name", cm.__all__)
def test_help_opens_with_a_short_signature(name):
    thing = getattr(cm, name)
    for _, function in [(name, thing), *inspect.getmembers(thing)]:
        if inspect.isfunction(function) and function.__code__.co_filename.endswith(".py"):
            assert "numpy." not in str(inspect.signature(function)) or function.__name__.startswith("_")


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"`([\w.]+)`", (ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    assert {*listed} == {*cm.__all__, *(f"shapes.{name}" for name in cm.shapes.__all__)} - {"shapes"}
