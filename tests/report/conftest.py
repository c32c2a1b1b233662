"""A small vector set with awkward names, every job's record of it, and a browser."""

import shutil

import numpy as np
import pytest

import dspmodel
from dspmodel.cli import main
from dspmodel.pipeline import noise
from dspmodel.tools import toolchain

HOSTILE = "<img src=x onerror=alert(1)> & \"$x^$' {{7}}"
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]


class Review:
    hostile = HOSTILE
    pixels = noise.integers("report", (2, 18, 24), 0, 255).astype(np.uint8)

    def __init__(self, folder):
        self.folder = folder
        self.frames, self.vectors = folder / f"{HOSTILE}.npy", folder / f"{HOSTILE} set"
        np.save(self.frames, self.pixels)
        (case,) = dspmodel.make_vectors(self.vectors, self.frames, formats="npy").cases
        good, bad = folder / "good", folder / HOSTILE
        for dumps in (good, bad):
            shutil.copytree(case.path, dumps / case.name)
        wrong = case.load("enhanced")
        np.save(good / case.name / "enhanced.npy", wrong)  # in wider words, so no mere copy
        wrong[0, 3, 5] ^= 1
        np.save(bad / case.name / "enhanced.npy", wrong)
        self.passed = self.record("passed", 0, "verify", self.vectors, "--dumps", good)
        self.failed = self.record("failed", 1, "verify", self.vectors, "--dumps", bad)
        search = ["--search", "--max-error", 2, "--hold", "rounding", "--hold", "frac_bits"]
        self.narrower = self.record("narrower", 0, "budget", "precision", self.frames, *search)
        self.precision = self.record("precision", 0, "budget", "precision", self.frames)

    def record(self, name, status, *words):
        path = self.folder / f"{name}.json"
        assert main([*map(str, words), "--json", str(path)]) == status
        return path


@pytest.fixture(scope="session")
def review(tmp_path_factory):
    return Review(tmp_path_factory.mktemp("review"))


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=toolchain.require("chromium"), args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file offline. Any request, dialog, script error or console message fails the test."""
    context, surprises = browser.new_context(offline=True), []

    def open_page(path):
        page = context.new_page()
        page.on("request", lambda seen: seen.url == path.as_uri() or surprises.append(seen.url))
        for event in ("dialog", "pageerror", "console"):
            page.on(event, lambda seen: surprises.append(seen))
        page.goto(path.as_uri())
        page.wait_for_selector("body.ready")
        return page

    yield open_page
    context.close()
    assert surprises == []
