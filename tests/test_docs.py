"""The docs' links lead somewhere, and their examples run."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import dspmodel
from dspmodel.study.scenes import sea_scene

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(), flags=re.DOTALL)
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_api_page_runs_and_names_everything(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/api.md", "python")[0], {})
    page = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in dspmodel.__all__ if f"`{name}" not in page] == []


@pytest.mark.needs("cc")
def test_the_readmes_way_to_sign_off(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("frames").mkdir()
    np.save("frames/0.npy", sea_scene().pixels[100:148, 150:214])
    shutil.copy(ROOT / "examples" / "c" / "enhancer.c", "port.c")
    for line in blocks("README.md", "sh")[1].splitlines():
        outcome = cli(*shlex.split(line, comments=True)[1:])
        assert outcome.status == 0, (line, outcome)
    assert Path("review.html").is_file()
