import numpy as np
import pytest
from numpy.testing import assert_allclose
from PySide6.QtWidgets import QApplication

from blocks import Loop
from gui.plots.scope_plot import PROBES
from gui.running.runner import State
from tests.gui.menu_bar import choose
from tests.gui.watching import add_slider, drag_in_plots, drawn, in_plot
from tests.support import model


class Pacer:
    """Its clock moves only when it is told to."""

    def __init__(self, user):
        self.user, self.runner, self.seconds = user, user.window.runner, 0.0
        self.runner.clock = lambda: self.seconds

    def start(self):
        self.user.press("Ctrl+F5")
        self.wait(0, until=0)

    def wait(self, seconds, until):
        self.seconds += seconds
        self.when(lambda: self.runner.result and self.runner.result.time[-1] >= until - 1e-9)
        assert self.runner.result.time[-1] == pytest.approx(until)

    def when(self, condition):
        self.user.qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)

    def until_taken(self):
        self.when(lambda: self.runner.model is self.user.document.model)


@pytest.fixture
def pacer(user):
    blocks = {"a": ("constant", {"value": "c"}), "b": ("constant", {"value": -1}), "k": "manual_switch"}
    blocks |= {"y": "integrator", "S": "scope"}
    user.given(model(blocks, "a>k:1 b>k:2 k>y>S", {"c": 1}, {"main": Loop("b", "y")}, stop=100))
    return Pacer(user)


def test_a_run_keeps_to_the_clock_at_its_speed_and_the_scope_scrolls(user, window, pacer):
    pacer.start()
    pacer.wait(5, until=5)
    assert window.scopes.time_axis.span == (0, 20)
    pacer.wait(25, until=30)
    assert window.scopes.plots["S"].view.viewRange()[0] == pytest.approx([10, 30])
    user.press("F6")
    pacer.seconds += 1000
    user.press("F5")
    user.press("F8")
    pacer.wait(2, until=34)
    choose(window, "Simulation", "Set the Speed")
    with user.qtbot.waitActive(window):  # with no window manager, the menu would stay active
        window.activateWindow()
    user.type(QApplication.focusWidget().lineEdit(), "0.5")
    pacer.wait(2, until=35)

    drag_in_plots(user, in_plot(user, "S", 27), in_plot(user, "S", 32))
    looked_back = window.scopes.time_axis.span
    pacer.wait(10, until=40)
    assert window.scopes.time_axis.span == looked_back
    user.press("Ctrl+Space")
    assert window.scopes.time_axis.span == pytest.approx((30, 40))
    pacer.wait(1000, until=100)
    user.wait_for_run()
    assert window.scopes.time_axis.span == (0, 100)


def test_a_slider_and_a_switch_act_in_mid_run_and_reset_nothing(user, window, pacer):
    row = add_slider(user, "c")
    pacer.start()
    pacer.wait(10, until=10)
    user.type(row.value, "3")
    pacer.until_taken()
    pacer.wait(10, until=20)
    user.double_click(user.centre("k"))
    pacer.until_taken()
    user.click(user.on_wire("y"))
    pacer.wait(80, until=100)
    user.wait_for_run()
    time, values = drawn(user, "S", "y")
    exact = np.interp(time, [0, 10.01, 20.01, 100], [0, 10.01, 40.01, 40.01 - 79.99])
    assert_allclose(values, exact, atol=1e-9)
    assert set(drawn(user, PROBES, "k")[1]) == {1, 3, -1}
    assert window.runner.metrics["main"].ie == pytest.approx(np.trapezoid(-1 - exact, time))


def test_a_change_of_structure_is_refused_and_the_run_goes_on(user, window, pacer):
    pacer.start()
    pacer.wait(1, until=1)
    user.click(user.centre("b"))
    user.press("Delete")
    pacer.when(window.scopes.notice.isVisible)
    assert "only numbers" in window.scopes.notice.text()
    pacer.wait(1, until=2)
    user.press("Ctrl+Z")
    pacer.when(lambda: not window.scopes.notice.isVisible())
    user.press("Shift+F5")
    assert window.runner.state is State.IDLE
    assert window.runner.result["y"][-1] == pytest.approx(2)
