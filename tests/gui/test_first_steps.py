"""What a new user meets on the way from an empty canvas to a tuned loop."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox, QScrollArea

import projects
from blocks import Loop, ModelError
from blocks.expressions import resolve
from engine.preparation import prepare
from gui import library, theme
from gui.document import followed
from gui.editing import tunables
from gui.editing.variable_sets import undefined_variables
from gui.plots.chart import Axis, Chart
from gui.plots.scope_plot import PROBES
from tests.gui.menu_bar import choose
from tests.gui.test_studies import wait
from tests.gui.user import LEFT
from tests.gui.watching import legend, settle
from tests.support import model, tf


def pi_loop():
    blocks = {"r": "step", "e": "sum", "my_PI": ("pid", {"kp": 0.5, "ti": 1}), "y": tf("exp(-s)/(s+1)")}
    return model(blocks, "r>e>my_PI>y>e:2")


def is_in_front(panel):
    QApplication.processEvents()
    return not panel.visibleRegion().isEmpty()


@pytest.mark.parametrize("typed", ["P", "PI", "PID"])
def test_a_whole_word_wins_the_search(typed):
    assert library.search(typed)[0].title == f"{typed} controller"


def test_the_chooser_is_as_tall_as_its_matches_and_its_field_stays_put(user):
    chooser = user.view.prompts.chooser
    user.double_click(QPointF(0, 0))
    full, corner = chooser.height(), chooser.pos()
    for text in ("1/(s+1)", "1/(s+", "no such block"):
        user.type(chooser.search, text, then=None)
        assert chooser.height() < full / 2 and chooser.pos() == corner
        assert not chooser.list.verticalScrollBar().isVisible()
        assert chooser.list.isVisible() != chooser.message.isVisible()
    user.type(chooser.search, "", then=None)
    assert chooser.height() == full


def test_one_click_adds_the_variables_that_a_formula_needs(user):
    user.given(model({"y": tf("K*exp(-theta*s)/(T*s+1)")}, "", {"T": 5}))
    panel = user.window.variables
    user.qtbot.waitUntil(panel.add_missing.isVisible)
    assert panel.add_missing.text() == "Add K, theta"
    QTest.mouseClick(panel.add_missing, LEFT)
    user.type(panel.view.indexWidget(panel.view.currentIndex()), "2")
    assert user.document.model.variables == {"T": 5, "K": 2, "theta": 1}
    user.qtbot.waitUntil(panel.add_missing.isHidden)


@pytest.mark.parametrize(
    ("block", "variables", "missing"),
    [
        (("expression", {"f": "sin(u1*pi*t)*a"}), {}, ["a"]),
        (("pid", {"kp": "k", "form": "series"}), {}, ["k"]),
        (("gain", {"gain": "a"}), {"a": "2*b"}, ["b"]),
        (tf("1/(s+"), {}, []),
    ],
)
def test_only_variables_count_as_missing(block, variables, missing):
    faulty = model({"x": block}, "", variables)
    with pytest.raises(ModelError) as caught:
        prepare(faulty)
    assert undefined_variables(faulty, caught.value.problems) == missing


def test_a_full_scope_grows_an_input_for_another_wire(user):
    user.given(model({"a": "step", "b": "ramp", "c": "sine", "S": "scope"}, "a>S"))
    first = user.input("S")
    user.drag(user.output("b"), user.centre("S"))
    assert user.input("S") == first
    user.click(user.centre("c"))
    user.click(user.centre("S"), keys=Qt.KeyboardModifier.ControlModifier)
    assert user.wires == ["a>S", "b>S:2", "c>S:3"]
    user.document.undo_stack.undo()
    assert user.document.model.diagram.blocks["S"].parameters == {"inputs": 2}


def test_the_tool_bar_sets_the_stop_time_while_a_block_is_selected(user):
    user.given(pi_loop())
    user.click(user.centre("y"))
    user.type(user.window.stop_time, "25", then=None)
    user.run()
    assert user.window.runner.result.time[-1] == 25
    user.document.undo_stack.undo()
    assert user.window.stop_time.edit.text() == "10"


def test_a_probe_follows_a_rename_and_its_undo(user):
    user.given(pi_loop())
    user.click(user.on_wire("my_PI"))
    settle(user)
    user.click(user.centre("e"))
    user.set(name="error")
    settle(user)
    assert list(legend(user, PROBES)) == ["error"]
    user.document.undo_stack.undo()
    settle(user)
    assert list(legend(user, PROBES)) == ["e"]


def test_a_signal_is_followed_into_subsystems_but_not_to_another_block():
    def nested(outer, inner, kind="step"):
        diagram = model({outer: "subsystem"}, "").diagram
        inside = model({inner: kind}, "").diagram
        return replace(diagram, blocks={outer: replace(diagram.blocks[outer], diagram=inside)})

    assert followed("a/x", nested("a", "x"), nested("a", "y")) == "a/y"
    assert followed("a/x", nested("a", "x"), nested("b", "x")) == "b/x"
    assert followed("a/x", nested("a", "x"), nested("a", "y", "ramp")) == "a/x"


def test_three_scopes_and_the_settings_fit_a_small_screen(user):
    window = user.window
    window.resize(1366, 738)
    QApplication.processEvents()
    window.resizeDocks([window.results.parentWidget()], [260], Qt.Orientation.Vertical)
    user.given(projects.load(projects.examples()["grimholt_lag_08"]))
    user.run()
    settle(user)
    assert len(window.scopes.plots) == 3
    bar = window.scopes.findChild(QScrollArea).verticalScrollBar()
    user.qtbot.waitUntil(lambda: bar.maximum() == 0)
    assert window.inspector.verticalScrollBar().maximum() == 0


def test_a_button_leads_past_a_long_form_to_the_tuning_rules(user):
    user.window.resize(1366, 738)
    user.given(pi_loop())
    user.click(user.centre("my_PI"))
    page = user.window.inspector.page
    assert not is_in_front(page.rules.apply)
    QTest.mouseClick(page.to_rules, LEFT)
    assert is_in_front(page.rules.apply) and page.rules.choice.hasFocus()


def test_a_new_tuning_turns_numbers_into_variables_in_one_undo_step(user):
    user.given(before := pi_loop())
    choose(user.window, "Studies", "New Tuning")
    assert user.document.model.variables == {"kp_my_PI": 0.5, "ti_my_PI": 1}
    assert user.document.model.diagram.blocks["my_PI"].parameters == {"kp": "kp_my_PI", "ti": "ti_my_PI"}
    assert wait(user).tuning.keys() == {"kp_my_PI", "ti_my_PI"}
    user.document.undo_stack.undo()
    assert user.document.project == projects.Project(before)


def test_axes_show_small_numbers_as_they_are_after_a_redraw(themed):
    chart = Chart()
    for _ in range(2):
        (pane,) = chart.begin("same", Axis("Cost", (0, 0.5)), [Axis("y", (0, 1))], [])
    assert pane.item.getAxis("bottom").autoSIPrefixScale == 1


def test_an_empty_check_box_is_seen_in_the_dark(window):
    theme.choose("dark")
    image = QCheckBox(window).grab().toImage()
    row = [image.pixelColor(x, image.height() // 2) for x in range(image.width())]
    assert QColor(theme.DARK.faint) in row


def test_the_line_of_metrics_never_cuts_a_number(user):
    loops = {f"loop {number}": Loop("r", "y") for number in range(9)}
    user.given(replace(pi_loop(), loops=loops))
    user.run()
    settle(user)
    line = user.window.scopes.metrics
    *kept, rest = line.fitting_text.split("   |   ")
    assert kept == line.text().split("   |   ")[: len(kept)]
    assert rest == f"{9 - len(kept)} more in Metrics"


def test_the_first_example_shows_its_sliders_and_a_new_project_its_variables(user):
    user.window.open_at_start(None)
    assert list(map(str, user.window.sliders.rows)) == ["theta", "Kc"] and is_in_front(user.window.sliders)
    user.press("Ctrl+N")
    assert is_in_front(user.window.variables)


def test_each_slider_of_an_example_holds_its_value():
    for path in projects.examples().values():
        project = projects.load(path)
        scope = resolve(project.model.variables)[0]
        for tunable, slider in tunables.sliders_in(project.layout).items():
            assert slider.low <= tunables.read(project.model, scope, tunable).value <= slider.high, path.stem
