"""The page itself, in Chromium."""

from fractions import Fraction

import numpy as np
import pytest

import dspmodel
from dspmodel.frame import Size
from dspmodel.pipeline import noise
from dspmodel.report import stages

pytestmark = pytest.mark.needs("chromium")


def point_at(page, tap, row, column, shape):
    picture = page.locator(f'[data-tap="{tap}"] img')
    box = picture.bounding_box()
    x, y = (column + 0.5) / shape[1] * box["width"], (row + 0.5) / shape[0] * box["height"]
    picture.hover(position={"x": x, "y": y})


def assert_shows(page, result, row, column):
    """Under every picture are that pixel's words, and their real values to the last digit."""
    shown = page.eval_on_selector_all(
        ".stage", "all => all.map(s => [s.dataset.tap, s.querySelector('output').textContent])"
    )
    assert [name for name, _ in shown] == [name for name in result if result[name].ndim >= 2]
    for name, text in shown:
        words = np.atleast_1d(result[name][row, column]).tolist()
        start, _, real = text.partition(" = ")
        assert start == f"[{row}, {column}] {', '.join(map(str, words))}"
        assert [
            Fraction(part) * 2 ** result.format(name).frac for part in real.split(", ")
        ] == words


def test_a_review_keeps_names_as_text_probes_exactly_and_prints(review, visit, tmp_path):
    records = [review.failed, review.passed, review.precision, review.narrower]
    dspmodel.write_report(tmp_path / "r.html", records=records, title=review.hostile)
    page = visit(tmp_path / "r.html")
    assert page.title() == page.inner_text("h1") == review.hostile
    for part in ("#summary", "#stages > p", ".hashes"):
        assert review.hostile in page.locator(part).first.inner_text()
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")

    result = next(dspmodel.process(review.pixels))  # the frame at which the port failed
    for tap, row, column in (("input", 0, 0), ("detail", 17, 23), ("lowpass", 3, 5)):
        point_at(page, tap, row, column, (18, 24))
        assert_shows(page, result, row, column)
    assert page.inner_text("#tip").splitlines() == [
        "lowpass, row 3, column 5",
        f"integer {result.lowpass[3, 5]}",
        f"real {result.real('lowpass')[3, 5]:.10g}",
    ]

    page.emulate_media(media="print")
    page.set_viewport_size({"width": 688, "height": 1000})  # A4, less the margins
    assert page.evaluate("document.documentElement.scrollWidth") <= 688
    assert not page.is_visible("#tip")
    assert page.pdf(format="A4").startswith(b"%PDF")


def test_the_widest_words_a_cropped_frame_and_the_keys(visit, tmp_path, monkeypatch):
    monkeypatch.setattr(stages, "LARGEST", Size(4, 6))
    pixels = noise.integers("deep", (8, 12), 0, 65535).astype(np.uint16)
    config = {"precision.frac_bits": 9, "enhance.e2": {"alpha": 100, "beta": 0}}
    dspmodel.write_report(tmp_path / "r.html", pixels, config)
    page, (result,) = visit(tmp_path / "r.html"), dspmodel.process(pixels, config)
    assert "The middle 6x4 of 12x8." in page.inner_text("#stages")
    page.click('[data-tap="e2"] img')
    assert page.locator('[data-tap="e2"] img').bounding_box()["width"] >= 1000
    point_at(page, "e2", 1, 4, (4, 6))
    assert_shows(page, result, 3, 7)
    for key in ("ArrowDown", "ArrowRight", "ArrowRight"):  # the last one meets the edge
        page.keyboard.press(key)
    assert_shows(page, result, 4, 8)


def test_three_planes(visit, tmp_path):
    pixels = noise.integers("colour", (5, 7, 3), 0, 255).astype(np.uint8)
    config = {"method": "perona-malik", "colour": True}
    dspmodel.write_report(tmp_path / "r.html", pixels, config)
    page = visit(tmp_path / "r.html")
    point_at(page, "input", 4, 2, (5, 7))
    assert_shows(page, next(dspmodel.process(pixels, config)), 4, 2)
