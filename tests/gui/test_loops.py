from dataclasses import replace

import pytest
from PySide6.QtTest import QTest

from blocks import Loop
from engine import measure
from tests.gui.user import LEFT
from tests.support import model, smith_loop, tf


def two_loops():
    blocks = {"r": "step", "e": "sum", "u": ("pid", {"kp": "Kc", "ti": 3}), "y": tf("2*exp(-s)/(8*s+1)")}
    blocks |= {"sp": ("smith_predictor", {"model": "2*exp(-s)/(8*s+1)"}), "z": blocks["y"]}
    loops = {"PI": Loop("r", "y", "u", "u"), "SP": Loop("r", "z", "sp", "sp")}
    return model(blocks, "r>e:1 y>e:2 e>u>y r>sp:1 z>sp:2 sp>z", {"Kc": 1}, loops, stop=40)


def column(user, index):
    table = user.window.metrics.table
    return [table.item(row, index) for row in range(table.rowCount())]


def test_the_metrics_of_all_loops_stand_side_by_side(user):
    user.given(two_loops())
    user.run()
    expected = [measure(two_loops(), loop).iae for loop in ("PI", "SP")]
    assert [float(item.text()) for item in column(user, 1)] == pytest.approx(expected, rel=1e-3)
    assert [item.font().bold() for item in column(user, 1)] == [True, False]

    user.window.results.setCurrentWidget(user.window.metrics)
    user.type(user.window.metrics.until, "5")
    user.wait_for_run()
    assert float(column(user, 1)[0].text()) == pytest.approx(measure(two_loops(), until=5).iae, rel=1e-3)
    assert user.window.runner.result.time[-1] == 40
    user.type(user.window.metrics.since, "6")
    user.wait_for_run()
    assert "is empty" in user.window.metrics.message.text()


def test_the_obvious_loop_is_measured_proposed_and_can_be_changed(user):
    user.given(replace(smith_loop(), loops={}))
    user.run()
    assert list(user.window.runner.metrics) == ["main (proposed)"]
    panel = user.window.loops
    panel.parentWidget().raise_()
    QTest.mouseClick(panel.accept, LEFT)
    assert user.document.model.loops == {"main": Loop("r", "y", "u", "v")}
    QTest.keyClicks(panel.roles["input"], "pipe")
    user.type(panel.name, "outer")
    assert user.document.model.loops == {"outer": Loop("r", "y", "u", "pipe")}
    QTest.mouseClick(panel.remove, LEFT)
    assert user.document.model.loops == {}


def test_marking_keeps_every_proposed_loop(user):
    user.given(replace(two_loops(), loops={}))
    panel = user.window.loops
    panel.parentWidget().raise_()
    assert panel.proposal.text().endswith('"sp" closes another loop.')
    QTest.mouseClick(panel.accept, LEFT)
    assert [*user.document.model.loops.values()] == [*two_loops().loops.values()]
    assert not panel.accept.isVisible()


def test_a_rule_tunes_a_pid_for_the_plant_in_its_loop(user):
    user.given(two_loops())
    user.click(user.centre("u"))
    rules = user.window.inspector.page.rules
    QTest.mouseClick(rules.apply, LEFT)
    assert user.document.model.variables == {"Kc": 2}
    assert user.document.model.diagram.blocks["u"].parameters == {"kp": "Kc", "ti": 8}
    user.type(rules.plant, "1/(s-1)")
    assert not rules.apply.isEnabled()
    assert "stable model" in rules.outcome.text()


def test_a_rule_tunes_a_compensator_for_its_own_model(user):
    user.given(two_loops())
    user.click(user.centre("sp"))
    rules = user.window.inspector.page.rules
    user.type(rules.knob, "1")
    QTest.mouseClick(rules.apply, LEFT)
    parameters = user.document.model.diagram.blocks["sp"].parameters
    assert (parameters["kp"], parameters["ti"]) == pytest.approx((8 / 2 / 1.7, 8), rel=1e-5)


def test_the_inspector_shows_only_the_parameters_of_the_chosen_form(user):
    user.given(two_loops())
    user.click(user.centre("u"))
    fields = user.window.inspector.page.fields
    assert (fields["ti"].isVisible(), fields["ki"].isVisible()) == (True, False)
    fields["form"].setFocus()
    user.press("Down")
    assert (fields["ti"].isVisible(), fields["ki"].isVisible()) == (False, True)
    assert user.document.model.diagram.blocks["u"].parameters == {"kp": "Kc", "form": "parallel"}


def test_an_xy_scope_plots_one_signal_against_another(user):
    user.given(model({"a": "sine", "b": ("sine", {"phase": "pi/2"}), "xy": "xy_scope"}, "a>xy:1 b>xy:2"))
    user.run()
    x, y = user.window.scopes.curves["xy", "b"].all_rows()
    assert x**2 + y**2 == pytest.approx(1)
