from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

from gui import theme
from gui.plots.scope_plot import PROBES
from gui.plots.thinning import Envelope, thinned_path
from gui.running import job
from projects import Project
from projects.layout import Label, Layout
from tests.gui.menu_bar import choose
from tests.gui.user import LEFT, NO_KEYS, SHIFT
from tests.gui.watching import click_legend, drag_in_plots, drawn, in_plot, legend, settle, turn_wheel
from tests.support import model, tf


def ramps():
    blocks = {"t": "clock", "k": ("gain", {"gain": "K"}), "y": tf("1/(s+1)"), "A": ("scope", {"inputs": 2})}
    return model({**blocks, "B": "scope"}, "t>k>y>A:1 t>A:2 y>B", {"K": 2})


@pytest.fixture
def scopes(user):
    user.given(ramps())
    user.run()
    return user.window.scopes


def spans(scopes):
    return [tuple(plot.view.viewRange()[0]) for plot in scopes.plots.values()]


def pixels_of(scopes, colour):
    """How many in the first plot have it."""
    area = scopes.canvas.mapFromScene(scopes.plots["A"].view.sceneBoundingRect()).boundingRect()
    image = scopes.canvas.grab(area).toImage().convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, 2::-1].astype(int)
    return int((np.abs(pixels - QColor(colour).getRgb()[:3]).max(axis=1) < 25).sum())


@pytest.mark.parametrize("is_recorded", [True, False])
def test_a_clicked_wire_is_plotted_and_can_be_removed(user, window, monkeypatch, is_recorded):
    monkeypatch.setattr(job, "_ALL_RECORDED", 10**6 * is_recorded)
    user.given(ramps())
    user.run()
    before = window.runner.result
    user.click(user.on_wire("y"))
    settle(user)
    assert (window.runner.result is before) == is_recorded
    time, values = drawn(user, PROBES, "k")
    assert_allclose(values, 2 * time)
    click_legend(user, PROBES, "k", on_cross=True)
    assert list(window.scopes.plots) == ["A", "B"]


def test_a_wire_of_a_model_that_has_not_run_is_plotted_too(user, window):
    user.given(ramps())
    user.click(user.on_wire("y"))
    settle(user)
    assert drawn(user, PROBES, "k")[1][-1] == 20
    user.press("Shift+F9")
    assert PROBES not in window.scopes.plots
    user.press("F9")
    assert PROBES in window.scopes.plots


def test_the_legend_hides_a_trace_and_the_view_fits_the_rest(user, scopes):
    blue, view = theme.current().traces[0], scopes.plots["A"].view
    assert pixels_of(scopes, blue) > 200
    click_legend(user, "A", "y")
    user.run()
    assert pixels_of(scopes, blue) == 0
    assert 10 < view.viewRange()[1][1] < 11
    click_legend(user, "A", "y")
    assert pixels_of(scopes, blue) > 200
    assert view.viewRange()[1][1] > 18


def test_time_axes_zoom_and_pan_together_and_a_double_click_resets(user, scopes):
    canvas = scopes.canvas.viewport()
    turn_wheel(canvas, in_plot(user, "B", 5), 4)
    since, until = spans(scopes)[0]
    assert 2 < since < 5 < until < 8
    assert scopes.plots["B"].view.viewRange()[1][1] < 16
    drag_in_plots(user, in_plot(user, "A", 5), in_plot(user, "A", 4.5))
    assert spans(scopes) == [pytest.approx((since + 0.5, until + 0.5), abs=0.03)] * 2
    zoomed = spans(scopes)
    user.run()
    assert spans(scopes) == zoomed
    QTest.mouseDClick(canvas, LEFT, NO_KEYS, in_plot(user, "A", 5))
    QTest.mouseRelease(canvas, LEFT, NO_KEYS, in_plot(user, "A", 5))
    assert spans(scopes) == [(0, 10)] * 2


def test_shift_zooms_to_a_box_whose_height_then_stays(user, scopes):
    view = scopes.plots["A"].view
    whole = view.viewRange()[1]
    drag_in_plots(user, in_plot(user, "A", 2, 0.75), in_plot(user, "A", 4, 0.25), SHIFT)
    assert spans(scopes) == [pytest.approx((2, 4), abs=0.15)] * 2
    user.run()
    assert np.ptp(view.viewRange()[1]) == pytest.approx(np.ptp(whole) / 2, rel=0.25)
    user.press("Ctrl+Space")
    assert view.viewRange() == [[0, 10], whole]


def test_cursors_show_values_and_differences(user, scopes):
    user.press("Ctrl+M")
    drag_in_plots(user, in_plot(user, "B", scopes.cursors[0]), in_plot(user, "B", 2))
    assert scopes.cursors == (pytest.approx(2, abs=0.04), 6.67)
    first = scopes.cursors[0]
    user.press("Right")
    user.press("Ctrl+Shift+Left")
    assert scopes.cursors == pytest.approx((first + 0.01, 6.57))
    assert [line.value() for line in scopes.plots["A"].cursors] == list(scopes.cursors)
    a, b = (2 * (t - 1 + np.exp(-t)) for t in scopes.cursors)
    assert list(map(float, legend(user, "A")["y"].values)) == pytest.approx([a, b, b - a], rel=1e-4)
    assert float(legend(user, "A")["time"].values[2]) == pytest.approx(6.56 - first)
    user.press("Ctrl+M")
    assert list(legend(user, "A")) == ["y", "t"]


def test_a_pinned_run_lies_under_later_ones_and_says_how_it_differs(user, scopes):
    pinned = drawn(user, "B", "y")[1].copy()
    user.press("Ctrl+P")
    user.document.edit_model("Set K", variables={"K": 6})
    settle(user)
    assert list(legend(user, "B")) == ["y", "y, K = 2"]
    old, new = (trace.all_rows()[1] for trace in scopes.plots["B"].view.traces)
    assert_array_equal(old, pinned)
    assert_allclose(new, 3 * pinned)
    click_legend(user, "B", "y, K = 2", on_cross=True)
    assert list(legend(user, "A")) == ["y", "t"]


def test_labels_and_units_follow_edits_without_a_run(user, window, scopes):
    result, labels = window.runner.result, {"y": Label("Level", "m")}
    user.document.edit("Label", replace(user.document.project, time_unit="min", layout=Layout(labels=labels)))
    settle(user)
    assert window.runner.result is result
    assert list(legend(user, "A")) == ["Level (m)", "t"]
    axes = [
        scopes.plots[name].item.getAxis(side)
        for name, side in (("A", "left"), ("B", "left"), ("B", "bottom"))
    ]
    assert [axis.label.toPlainText().strip() for axis in axes] == ["A", "B (m)", "time (min)"]


def test_images_are_light_and_keep_text_as_text(user, window, tmp_path):
    text = "<b>a&b</b>"
    user.given(Project(ramps(), Layout(labels={"y": Label(text, "<i>")}), time_unit="<u>h"))
    user.run()
    theme.choose("dark")
    for name in ("a.svg", "a.png"):
        with user.answering(tmp_path / name):
            choose(window, "Scopes", f"Export Scopes as {name[2:].upper()}")
    texts = {node.text for node in ElementTree.parse(tmp_path / "a.svg").iterfind(".//{*}text")}
    assert {f"{text} (<i>)", "B (<i>)", "time (<u>h)", "10"} <= {(each or "").strip() for each in texts}
    image = QImage(str(tmp_path / "a.png"))
    assert (image.pixelColor(1, 1).name(), image.width() > 2000) == ("#ffffff", True)
    assert pixels_of(window.scopes, theme.DARK.traces[0]) > 200


def test_an_image_that_cannot_be_written_is_reported(user, window, scopes, tmp_path, monkeypatch):
    monkeypatch.setattr("gui.dialogs.choose_file", lambda *_, **__: tmp_path / "missing" / "a.png")
    with user.answering(QMessageBox.StandardButton.Ok) as messages:
        choose(window, "Scopes", "Export Scopes as PNG")
    assert "cannot be written" in messages[0]


def test_only_edits_of_numbers_run_again_and_only_if_wanted(user, window, scopes):
    user.click(user.centre("k"))
    user.set(gain=4)
    settle(user)
    assert window.runner.result["k"][-1] == 40
    choose(window, "Simulation", "Run After")
    user.regain_focus()
    user.set(gain=5)
    settle(user)
    assert window.runner.result["k"][-1] == 40
    assert "has changed" in scopes.metrics.text()
    choose(window, "Simulation", "Run After")
    user.regain_focus()
    user.click(user.centre("B"))
    QTest.keyClick(user.view, Qt.Key.Key_Delete)
    settle(user)
    assert list(scopes.plots) == ["A", "B"]


@pytest.mark.parametrize("rows", [2, 700, 40_001, 3_000_017])
def test_a_thinned_trace_keeps_the_extremes_of_each_pixel_while_it_grows(rows):
    random, envelope = np.random.default_rng(rows), Envelope()
    time, values = np.arange(rows) * 0.1, random.standard_cauchy(rows)
    for known in (rows // 3 + 1, rows - 1, rows):
        envelope.extend(time[:known], values[:known])
        for since, until in [(0, time[-1]), *np.sort(random.uniform(0, time[-1], (4, 2)))]:
            across, up = envelope.points(since, until, 500)
            pixel = (until - since) / 500
            assert len(up) < 4100
            for left in [since, until - pixel, *random.uniform(since, until - pixel, 20)]:
                true = values[:known][slice(*time[:known].searchsorted([left, left + pixel]))]
                near = up[(across >= left - pixel) & (across <= left + 2 * pixel)]
                assert not len(true) or (near.min() <= true.min() and true.max() <= near.max())


def test_a_thinned_path_keeps_its_outline():
    x, y = np.random.default_rng(0).normal(size=(2, 1_000_003))
    across, up = thinned_path(x, y)
    assert len(up) < 41_000
    assert (across.min(), across.max(), up.min(), up.max(), up[-1]) == (
        x.min(),
        x.max(),
        y.min(),
        y.max(),
        y[-1],
    )
