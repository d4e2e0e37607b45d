import csv
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import projects
from blocks import Loop
from gui import theme
from gui.analysis import regions
from gui.editing.variable_sets import ProjectVariables
from projects.analysis import Choices, Range
from tests.gui.menu_bar import choose
from tests.gui.user import LEFT, NO_KEYS
from tests.gui.watching import settle
from tests.support import model, tf


@pytest.fixture(autouse=True)
def small_map(monkeypatch):
    monkeypatch.setattr(regions, "_FINE", 18)


def wait(user):
    QApplication.processEvents()
    user.qtbot.waitUntil(lambda: not user.window.analysis.is_busy, timeout=30_000)
    QApplication.processEvents()
    return user.window.analysis


def example(user, name, **changes):
    user.given(replace(projects.load(projects.examples()[name]), **changes))
    return wait(user)


def click_chart(user, item, point):
    chart = user.window.analysis.chart
    place = chart.mapFromScene(item.mapToScene(point))
    QTest.mouseMove(chart.viewport(), place)
    QTest.mouseClick(chart.viewport(), LEFT, NO_KEYS, place)
    wait(user)


def click_plot(user, across, up):
    view = user.window.analysis.chart.panes[0].view
    click_chart(user, view, view.mapFromView(QPointF(across, up)))


def delayed_integrator():
    """Stable for 0 < k theta < pi/2. It marks no loop."""
    blocks = {"r": "step", "e": "sum", "u": ("pid", {"kp": "k"}), "y": tf("exp(-theta*s)/s"), "S": "scope"}
    return model(blocks, "r>e>u>y>S y>e:2", {"theta": 1, "k": 0.5})


def test_a_proposed_loop_is_put_in_words_and_follows_edits_only_while_it_is_seen(user, window):
    user.given(delayed_integrator())
    assert wait(user).view is None
    user.press("Ctrl+1")
    panel = wait(user)
    assert "Stable while the delay stays below 3.14." in panel.summary.toPlainText()
    assert "Gain margin ×3.14" in panel.summary.toPlainText()
    window.results.setCurrentWidget(window.scopes)
    user.document.edit_model("Set k", variables={"theta": 1, "k": 2})
    assert "Unstable" not in wait(user).summary.toPlainText()
    choose(window, "Analysis", "Root Map")
    assert "Unstable" in wait(user).summary.toPlainText()
    (root,) = [root for root in panel.view.roots["main (proposed)"] if root.real > 0]
    assert abs(root + 2 * np.exp(-root)) < 1e-8


def test_the_bode_plot_is_exported_with_its_exact_numbers(user, window, tmp_path):
    user.given(delayed_integrator())
    choose(window, "Analysis", "Bode Plot Of", "L, S")
    wait(user)
    for kind in ("CSV", "PNG", "SVG"):
        with user.answering(tmp_path / f"bode.{kind.lower()}"):
            choose(window, "Analysis", f"Export Analysis as {kind}")
    rows = list(csv.DictReader((tmp_path / "bode.csv").read_text().splitlines()))
    for letter, form in {"L": lambda g: g, "S": lambda g: 1 / (1 + g), "T": lambda g: g / (1 + g)}.items():
        keys = ("frequency", "magnitude", "phase")
        omega, size, phase = np.array(
            [[r[k] for k in keys] for r in rows if r["response"] == letter], float
        ).T
        assert_allclose(size * np.exp(1j * np.radians(phase)), form(0.5 * np.exp(-1j * omega) / (1j * omega)))
        if letter == "L":
            assert_allclose(phase, -90 - np.degrees(omega))
    assert QImage(str(tmp_path / "bode.png")).width() >= 2400
    assert "Phase" in (tmp_path / "bode.svg").read_text()


def test_a_chart_with_a_control_character_is_still_well_formed_svg(user, window, tmp_path):
    user.given(replace(delayed_integrator(), loops={"a\x01<b>": Loop("r", "y")}))
    choose(window, "Analysis", "Bode Plot Of", "L, S")
    wait(user).chart.export_image(tmp_path / "bode.svg")
    assert "a<b>" in [node.text for node in ElementTree.parse(tmp_path / "bode.svg").iterfind(".//{*}text")]


def test_a_click_on_a_window_sets_the_variable_in_one_step_and_computes_no_windows(user, window):
    panel = example(user, "paulsen_table_6")
    view = panel.view
    assert window.results.currentWidget() is panel
    edges = [[0, 0.34402], [0.56649, 1.43844], [1.82007, 2.53285]]
    assert_allclose(next(iter(view.windows.values())), edges, atol=2e-5)
    click_plot(user, 1.6, 0)
    assert user.document.model.variables["theta"] == pytest.approx(1.6, abs=0.02)
    assert "Unstable" in panel.summary.toPlainText()
    assert panel.view is view
    assert user.document.undo_stack.count() == 1
    before = user.document.model.variables["theta"]
    QTest.keyClick(panel.chart, Qt.Key.Key_Right)
    assert user.document.model.variables["theta"] == pytest.approx(before + 0.04)


def test_a_click_on_the_map_sets_both_variables(user):
    choices = Choices("map", across=Range("theta", 0.2, 3), up=Range("k", 0.1, 2))
    user.given(projects.Project(delayed_integrator(), analysis=choices))
    for theta, k, is_stable, _ in list(wait(user).view.table())[1:]:
        assert is_stable == (k * theta < np.pi / 2)
    assert user.window.analysis.view.map.stable.shape == (18, 18)
    click_plot(user, 2.5, 1.5)
    assert user.document.model.variables == pytest.approx({"theta": 2.5, "k": 1.5}, abs=0.02)
    user.press("Ctrl+Z")
    assert user.document.model.variables == {"theta": 1, "k": 0.5}


def test_grimholts_examples_show_three_crossovers_and_the_delays_in_words(user):
    panel = example(user, "grimholt_figure_5")
    assert len(panel.view.curves["Smith predictor", "L"].gain_crossovers()) == 3
    assert "between 0.553 and 1.48." in panel.summary.toPlainText()
    click_chart(user, panel.chart.legend, panel.chart.legend.area_of(1).center())
    assert ("PI", "L") in panel.view.curves
    windows = example(user, "grimholt_equation_17").view.windows["Smith predictor"]
    assert_allclose(np.ravel(windows) - 1, [-1, -0.66269, -0.44681, 0.47753, 0.85602, 1.35688], atol=2e-5)


def test_karans_range_of_gamma_nears_its_limit_as_the_filter_vanishes(user):
    (filtered,) = example(user, "karan_gamma").view.windows["Karan-Dey"]
    user.document.edit_model("Set tf", variables={**user.document.model.variables, "tf": 1e-3})
    (window,) = wait(user).view.windows["Karan-Dey"]
    assert window == pytest.approx((0, 1.8194 / 5), abs=2e-4)
    assert 0.35 < filtered[1] < window[1]


def test_the_small_gain_test_takes_typed_values_and_refuses_faulty_ones(user):
    panel = example(user, "karan_small_gain")
    assert "is below 1. The perturbed loop is stable." in panel.summary.toPlainText()
    user.type(panel.bar.perturbed, "K = max(1, 1.2)")
    assert_allclose(wait(user).view.found["Karan-Dey"].bound.values, 5)
    user.type(panel.bar.perturbed, "thetta = 2")
    assert 'Did you mean "theta"?' in panel.notice.text()
    assert panel.chooser.chosen.perturbed == {"K": "max(1, 1.2)"}


def test_a_hidden_instability_is_warned_of_and_leads_to_its_block(user, window, qtbot):
    panel = example(user, "huba_hidden_instability")
    user.run()
    qtbot.waitUntil(window.scopes.warning.isVisible, timeout=10_000)
    assert "unstable" in window.scopes.warning.text()
    assert "unstable" in window.problems.item(0).text()
    user.press("Ctrl+3")
    summary = wait(user).summary
    found = summary.document().find("model")
    found.setPosition(found.position() - 2)
    place = summary.cursorRect(found).center()
    QTest.mouseClick(panel.summary.viewport(), LEFT, NO_KEYS, place)
    assert list(user.scene.selected_blocks()) == ["model"]
    user.given(delayed_integrator())
    assert window.scopes.warning.isHidden()


def test_choices_are_no_edit_yet_are_saved_and_follow_renames(user, window, tmp_path):
    user.given(delayed_integrator())
    user.press("Ctrl+5")
    panel = wait(user)
    user.type(panel.bar.ranges["across"][2], "2*pi")
    assert_allclose(wait(user).view.windows["main (proposed)"], [[0, np.pi]], atol=1e-5)
    choose(window, "Analysis", "Bode Plot Of", "Between")
    wait(user)
    QTest.keyClick(panel.bar.target, "u")
    assert list(wait(user).view.curves) == [("", "r → u")]
    assert not user.document.is_modified
    user.regain_focus()
    wait(user)
    ProjectVariables(user.document).rename("theta", "delay")
    user.document.rename_block("u", "valve")
    user.press("Ctrl+Z")
    assert panel.chooser.chosen.target == "u"
    user.press("Ctrl+Y")
    with user.answering(tmp_path / "a.lagsmith"):
        user.press("Ctrl+S")
    saved = Choices(response="signals", target="valve", across=Range("delay", 0, 2 * np.pi))
    assert projects.load(tmp_path / "a.lagsmith").analysis == saved


def test_a_nonlinear_loop_is_linearised_at_the_chosen_time(user):
    blocks = {"r": "step", "e": "sum", "u": ("pid", {"kp": 1, "ti": 1}), "y": tf("1/(s+1)")}
    user.given(model({**blocks, "f": ("expression", {"f": "u1+u1^3"})}, "r>e>u>f>y>e:2"))
    user.press("Ctrl+3")
    panel = wait(user)
    assert panel.bar.at.isVisible()
    user.type(panel.bar.at, "10")
    (roots,) = wait(user).view.roots.values()
    assert roots.real.min() == pytest.approx(-(1 + 3 * 0.6823278**2), abs=1e-3)


def test_it_floats_beside_the_scopes_and_comes_back(user, window):
    panel = example(user, "grimholt_figure_5")
    height = panel.height()
    user.press("Ctrl+7")
    assert wait(user).height() > height
    user.press("Ctrl+8")
    user.document.edit_model("Set", variables={**user.document.model.variables, "theta": 1.6})
    settle(user)
    assert window.scopes.isVisible()
    assert "Unstable" in wait(user).summary.toPlainText()
    panel.close()
    assert wait(user) is window.results.currentWidget()


@pytest.mark.parametrize("number", range(1, 7))
def test_every_view_says_what_it_lacks_and_takes_no_loops_in_any_theme(user, number):
    user.press(f"Ctrl+{number}")
    assert "no loop" in wait(user).hint.text()
    hidden = ("main (proposed)",) * (number < 6)
    choices = Choices(
        user.window.analysis.chooser.chosen.view, hidden, perturbed={"k": 1}, up=Range("gone", 0, 1)
    )
    user.given(projects.Project(delayed_integrator(), analysis=choices))
    panel = wait(user)
    theme.choose("dark")
    assert panel.chart.grab().toImage().pixelColor(1, 1).name() == theme.DARK.paper
    assert panel.view is not None
