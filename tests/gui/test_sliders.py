import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest

import projects
from blocks import Block
from engine import measure, simulate
from gui.running.runner import State
from projects.layout import Slider
from tests.gui.user import LEFT, NO_KEYS
from tests.gui.watching import add_slider, drawn, settle, turn_wheel
from tests.support import diagram, model, smith_loop, tf


def lag():
    blocks = {"r": "step", "k": ("gain", {"gain": 2}), "y": tf("1/(T*s+1)"), "S": "scope"}
    return model(blocks, "r>k>y>S", {"T": 1})


def at(row, share):
    return QPoint(round(share * row.track.width()), row.track.height() // 2)


def test_a_drag_redraws_the_response_and_the_metrics_and_is_one_undo_step(user, window):
    user.given(smith_loop())
    user.run()
    row = add_slider(user, "kc")
    QTest.mousePress(row.track, LEFT, NO_KEYS, at(row, 0.1))
    for share in (0.2, 0.3, 0.6):
        QTest.mouseMove(row.track, at(row, share))
        settle(user)
        now = user.document.model
        assert now.variables["Kc"] == pytest.approx(5 * share, abs=0.25)
        assert_array_equal(drawn(user, "/all", "y")[1], simulate(now)["y"])
        assert window.runner.metrics["main"] == measure(now)
        assert f"IAE {measure(now).iae:.3g}" in window.scopes.metrics.text()
    QTest.mouseRelease(row.track, LEFT, NO_KEYS, at(row, 0.6))
    QTest.mouseClick(row.track, LEFT, NO_KEYS, at(row, 0.2))
    user.press("Ctrl+Z")
    assert user.document.model == now
    user.press("Ctrl+Z")
    settle(user)
    assert (user.document.model, row.value.text()) == (smith_loop(), "2")
    assert_array_equal(drawn(user, "/all", "y")[1], simulate(smith_loop())["y"])


def test_moves_in_a_burst_make_one_run(user, window):
    user.given(lag())
    row, runs = add_slider(user, "k.gain"), []
    window.runner.finished.connect(lambda: runs.append(window.runner.result["k"][-1]))
    QTest.mousePress(row.track, LEFT, NO_KEYS, at(row, 0.4))
    for notch in range(300, 350):
        row.track.setValue(notch)
    settle(user)
    QTest.mouseRelease(row.track, LEFT, NO_KEYS, at(row, 0.4))
    assert runs == [3.49]


def test_a_slider_takes_over_from_a_long_run(user, window, qtbot):
    user.given(model({"r": "step", "y": tf("1/(T*s+1)")}, "r>y", {"T": 1e-6}, stop=400))
    row = add_slider(user, "T")
    user.press("Right")
    qtbot.waitUntil(lambda: window.runner.state is State.RUNNING, timeout=30_000)
    user.type(row.value, "2")
    settle(user)
    assert window.runner.result["y"][200] == pytest.approx(1 - np.exp(-1))


def test_keys_and_fields_set_the_value_and_the_ends(user, window, tmp_path):
    user.given(lag())
    row = add_slider(user, "k.g")
    for key, value in (("Right", 2.01), ("PgDown", 1.51), ("End", 5), ("Home", 0)):
        user.press(key)
        assert user.document.model.diagram.blocks["k"].parameters == {"gain": value}
    user.type(row.low, "-1")
    user.type(row.high, "-2")
    assert "must lie below" in row.message.text()
    user.type(row.value, "2*4")
    settle(user)
    assert (window.runner.result["k"][-1], row.message.isVisible()) == (8, False)
    user.type(row.value, "much")
    assert "much" in row.message.text()
    projects.save(user.document.project, tmp_path / "a.lagsmith")
    assert projects.load(tmp_path / "a.lagsmith").layout.sliders == (Slider("gain", -1, 8, "k"),)


def test_the_wheel_moves_only_a_slider_that_has_the_focus(user):
    user.given(lag())
    row = add_slider(user, "k.g")
    turn_wheel(row.track, at(row, 0.5), 1)
    moved = user.document.model
    user.view.setFocus()
    turn_wheel(row.track, at(row, 0.5), 1)
    assert lag() != moved == user.document.model


def test_a_slider_is_removed_by_its_button_or_its_key_and_outlives_its_number(user, window):
    user.given(lag())
    QTest.mouseClick(add_slider(user, "T").remove, LEFT)
    add_slider(user, "T")
    user.press("Delete")
    assert not window.sliders.rows
    user.press("Ctrl+Z")
    user.document.edit_model("Delete T", variables={})
    (row,) = window.sliders.rows.values()
    assert (row.track.isEnabled(), row.remove.isEnabled()) == (False, True)


def test_numbers_inside_a_subsystem_slide_from_any_level(user, window):
    blocks = {"c": ("constant", {"value": "level"}), "k": "gain", "out": "outport"}
    box = Block("subsystem", {"variables": {"level": 3}}, diagram(blocks, "c>k>out"))
    user.given(model({"box": box, "S": "scope"}, "box>S"))
    user.document.enter("box")
    window.sliders.add("value", "c")  # which is the variable, and must stay so
    user.document.go_to(())
    add_slider(user, "box/k")
    assert list(map(str, window.sliders.rows)) == ["box/level", "box/k.gain"]
    for row, value in zip(window.sliders.rows.values(), ("5", "1.5"), strict=True):
        user.type(row.value, value)
    settle(user)
    assert drawn(user, "S", "box")[1][-1] == 7.5
    assert user.document.model.diagram.blocks["box"].diagram.blocks["c"].parameters == {"value": "level"}


def test_a_value_that_cannot_run_keeps_the_last_response_in_view(user, window):
    user.given(model({"r": "step", "y": ("delay", {"delay": "L"}), "S": "scope"}, "r>y>S", {"L": 1}))
    user.run()
    row = add_slider(user, "L")
    user.type(row.value, "-1")
    settle(user)
    assert window.scopes.isVisible()
    assert "earlier run" in window.scopes.notice.text()
    user.type(row.value, "4")
    settle(user)
    time, values = drawn(user, "S", "y")
    assert_allclose(values, time >= 4)
    assert not window.scopes.notice.isVisible()
