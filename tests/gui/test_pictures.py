import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

import projects
from gui import theme
from gui.dialogs import Button
from gui.files.pictures import pictured
from projects.layout import Layout, Note
from tests.gui.menu_bar import choose
from tests.support import smith_loop


@pytest.fixture
def user(user):
    user.given(smith_loop())
    return user


def export(user, kind, path):
    with user.answering(path):
        choose(user.window, "File", "Export Diagram", f"As {kind.upper()}")
    return path.with_suffix(f".{kind}")


def greys(image):
    image = image.convertToFormat(QImage.Format.Format_Grayscale8)
    return np.array(image.constBits()).reshape(image.height(), -1)[:, : image.width()]


def texts_in(svg):
    return [node.text for node in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def test_a_png_is_cropped_and_fit_for_print(user, tmp_path):
    image = QImage(export(user, "png", tmp_path / "a"))
    assert round(image.dotsPerMeterX() * 0.0254) == 300
    ink = greys(image) < 250
    for inked in (ink.any(axis=0), ink.any(axis=1)):
        assert 0 < inked.argmax() < 80
        assert 0 < inked[::-1].argmax() < 80


def test_the_theme_and_the_selection_leave_no_trace(user):
    user.add("gain", 0, 300)
    with pictured(user.document.project) as picture:
        plain = picture.image()
    user.scene.select(user.scene.blocks, user.scene.wires)
    theme.choose("dark")
    user.press("Ctrl+Shift+C")
    assert np.array_equal(greys(QApplication.clipboard().image()), greys(plain))
    assert (greys(plain)[0, 0], theme.current()) == (255, theme.DARK)


def test_open_ports_have_no_chevrons(user):
    user.given(projects.Project())
    user.add("saturation", 0, 0, name="a")
    with pictured(user.document.project) as picture:
        inked = np.flatnonzero((greys(picture.image()) < 250).any(axis=0))
    assert np.ptp(inked) * 96 / 300 == pytest.approx(user.scene.blocks["a"].figure.body.width(), abs=2)


def test_text_stays_text_in_an_svg(user, tmp_path):
    words = '<script>a & b</script> font-family="x"'
    layout = Layout(notes=(Note(text=f"{words}\x01", x=0, y=-200),))
    user.given(replace(user.document.project, title="<b>&", layout=layout))
    svg = export(user, "svg", tmp_path / "a").read_bytes()
    assert {words, *user.scene.blocks} <= set(texts_in(svg))
    assert ElementTree.fromstring(svg).find("{*}title").text == "<b>&"
    assert b", serif" in svg


def test_a_pdf_is_one_page_of_the_diagrams_size_with_its_fonts(user, tmp_path):
    pdf = export(user, "pdf", tmp_path / "a").read_bytes()
    image = QImage(export(user, "png", tmp_path / "b"))
    (page,) = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", pdf)
    inches = [image.width() / 300, image.height() / 300]
    assert [float(side) for side in page] == pytest.approx([72 * side for side in inches], abs=1)
    assert (b"/FontFile" in pdf, b"/Subtype /Image" in pdf) == (True, False)


def test_the_level_on_the_canvas_is_exported(user, tmp_path):
    user.add("smith predictor", 0, 300, name="outer")
    user.document.enter("outer")
    texts = texts_in(export(user, "svg", tmp_path / "a").read_bytes())
    assert "outer" not in texts
    assert set(texts) & set(user.scene.blocks)


def test_a_failed_export_is_explained(user, tmp_path, monkeypatch):
    (tmp_path / "a.svg").symlink_to(tmp_path / "missing" / "a.svg")
    monkeypatch.setattr("gui.dialogs.choose_file", lambda *_, **__: tmp_path / "a.svg")
    with user.answering(Button.Ok) as texts:
        choose(user.window, "File", "Export Diagram", "As SVG")
    assert "cannot be written" in texts[0]


def test_a_vast_diagram_still_fits_in_memory(themed):
    notes = (Note(text="near", x=0, y=0), Note(text="far", x=900_000, y=900))
    with pictured(projects.Project(layout=Layout(notes=notes))) as picture:
        assert picture.image().width() == 30_000
