import csv
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import projects
from blocks.model import Loop
from engine import measure
from gui.editing.variable_sets import ProjectVariables
from projects.studies import Study
from tests.gui.menu_bar import choose
from tests.gui.user import LEFT, NO_KEYS
from tests.support import model, tf


def wait(user):
    QApplication.processEvents()
    user.qtbot.waitUntil(lambda: not user.window.studies.is_busy, timeout=60_000)
    QApplication.processEvents()
    return user.window.studies


def delayed_integrator():
    """Stable for 0 < k theta < pi/2. It marks no loop."""
    blocks = {"r": "step", "e": "sum", "u": ("pid", {"kp": "k"}), "y": tf("exp(-theta*s)/s"), "S": "scope"}
    return model(blocks, "r>e>u>y>S y>e:2", {"k": 0.5, "theta": 1})


def marked():
    return replace(delayed_integrator(), loops={"main": Loop("r", "y", "u", "u")})


def shown(user, *studies):
    user.given(projects.Project(marked(), studies=studies))
    user.press("Ctrl+9")
    return wait(user)


def click(user, across, up, pane=0):
    chart = user.window.studies.chart
    place = chart.mapFromScene(chart.panes[pane].view.mapViewToScene(QPointF(across, up)))
    QTest.mouseMove(chart.viewport(), place)
    QTest.mouseClick(chart.viewport(), LEFT, NO_KEYS, place)


def pick(user, box, words):
    box.showPopup()
    box.view().setCurrentIndex(box.model().index(box.findText(words), 0))
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    user.regain_focus()
    return wait(user)


def exported(user, path):
    with user.answering(path):
        choose(user.window, "Studies", f"Export Study as {path.suffix[1:].upper()}")
    return list(csv.DictReader(path.read_text().splitlines())) if path.suffix == ".csv" else QImage(str(path))


def test_a_new_sweep_varies_the_delay_and_a_click_loads_a_case_in_one_step(user, window, tmp_path):
    user.given(delayed_integrator())
    choose(window, "Studies", "New Sweep")
    panel = wait(user)
    assert panel.book.study.vary == {"theta": (0.5, 1.5, 101)}
    iae = measure(marked(), variables={"theta": 1.3}).iae
    click(user, 1.3, iae)
    assert user.document.model.variables == {"k": 0.5, "theta": 1.3}
    assert not wait(user).status.isVisible()
    assert float(exported(user, tmp_path / "a.csv")[80]["iae"]) == iae
    assert exported(user, tmp_path / "a.png").width() >= 2400
    user.press("Ctrl+Z")
    assert user.document.model.variables["theta"] == 1
    user.press("Ctrl+Z")
    assert user.document.project.studies == ()
    assert "Add a study" in wait(user).hint.text()


def test_typing_edits_a_study_and_nonsense_is_refused_in_words(user):
    panel = shown(user, Study("a", "sweep", vary={"theta": (0.5, 1.5, 3)}))
    low, high, count = panel.form.fields["vary"].rows[0].line.edits
    user.type(low, "2")
    assert panel.notice.text() == "Vary: the range from 2 to 1.5 is empty. Put the lower end first."
    user.type(high, "3*theta")
    assert panel.book.study.vary == {"theta": (2, 3, 3)}
    assert not panel.notice.isVisible()
    user.type(count, "2.5")
    assert "whole number" in panel.notice.text()
    user.type(count, "5")
    pick(user, panel.form.fields["variables"].rows[0].variable, "k")
    user.type(panel.form.fields["variables"].rows[0].line.edits[0], "0.6")
    pick(user, panel.form.fields["metric"], "Gain margin")
    assert_allclose(panel.results.column("gain_margin", "main")[:3], np.pi / 1.2 / np.array([2, 2.25, 2.5]))
    assert "Unstable: main" in [entry.text for entry in panel.chart.legend.entries]


def test_invalid_and_diverged_cases_are_marked_and_the_axis_turns_logarithmic(user):
    panel = shown(user, Study("a", "sweep", vary={"k": (0.5, 8, 16)}))
    assert panel.chart.panes[0].up.is_logarithmic
    panel = shown(user, Study("a", "sweep", vary={"theta": (-1, 1, 5), "k": (1, 1e40, 2)}))
    assert {"Diverged", "Invalid"} <= {entry.text for entry in panel.chart.legend.entries}
    assert "its delay is negative" in panel.summary.toPlainText()
    click(user, 0.45, 1e39)
    assert user.document.model.variables == {"k": 1, "theta": 0.5}


def test_monte_carlo_is_seeded_and_shows_a_histogram_a_scatter_and_traces(user, window, tmp_path):
    panel = shown(
        user, Study("a", "monte_carlo", draw={"theta": ("uniform", 0.8, 1.2)}, cases=40, plot="histogram")
    )
    pick(user, panel.form.fields["draw"].rows[0].distribution, "normal")
    first = exported(user, tmp_path / "a.csv")
    choose(window, "Studies", "Run the Study")
    assert pick(user, panel.form.fields["plot"], "Metric").results.done == 40
    assert exported(user, tmp_path / "b.csv") == first
    choose(window, "Studies", "Load the Case with the Highest")
    assert user.document.model.variables["theta"] == max(float(row["theta"]) for row in first)
    bundle = pick(user, panel.form.fields["plot"], "Traces of y").results.bundles["main"]
    click(user, bundle.time[120], bundle.traces[0, 120])
    assert user.document.model.variables["theta"] == pytest.approx(float(first[0]["theta"]), abs=0.02)
    assert float(exported(user, tmp_path / "c.csv")[-1]["main, percentile 50"]) == bundle.bands[50][-1]


def test_cancel_keeps_the_finished_part_and_an_edit_of_the_model_is_told(user, window):
    user.given(projects.Project(marked(), studies=(Study("a", "sweep", vary={"theta": (1, 2, 900_000)}),)))
    user.press("Ctrl+9")
    panel = window.studies
    user.qtbot.waitUntil(panel.chart.isVisible, timeout=30_000)
    assert panel.progress.isVisible()
    user.press("Shift+F12")
    assert 0 < wait(user).results.done < 900_000
    assert panel.status.text().startswith("Cancelled after")
    user.document.edit_model("Set k", variables={"k": 0.4, "theta": 1})
    assert "The model has changed" in wait(user).status.text()
    user.press("F12")
    assert panel.running.model.variables["k"] == 0.4


def test_studies_follow_renames_are_saved_and_tell_of_a_lost_variable(user, window, tmp_path):
    panel = shown(user, Study("a", "sweep", vary={"theta": (1, 2, 3)}, until="5*theta", loop="main"))
    ProjectVariables(user.document).rename("theta", "L")
    user.type(window.loops.name, "level")
    assert wait(user).book.study == Study("a", "sweep", vary={"L": (1, 2, 3)}, until="5*L", loop="level")
    choose(window, "Studies", "Duplicate")
    user.type(panel.form.fields["name"].edits[0], "a")
    assert "another study" in panel.notice.text()
    projects.save(user.document.project, tmp_path / "a.lagsmith")
    assert projects.load(tmp_path / "a.lagsmith").studies == panel.book.studies
    choose(window, "Studies", "Remove")
    assert [study.name for study in panel.book.studies] == ["a"]
    user.document.edit_model("Remove L", variables={"k": 1})
    choose(window, "Studies", "Run")
    assert wait(user).hint.text().startswith('There is no variable "L".')


def test_a_new_tuning_frees_each_controllers_variables_and_applies_in_one_step(user, window):
    project = projects.load(projects.examples()["paulsen_pi_primary"])
    user.given(project)
    choose(window, "Studies", "New Tuning")
    panel = wait(user)
    assert [*panel.book.study.free.values()] == [("kp_sp", "ti_sp"), ("kp_pi", "ti_pi")]
    user.type(panel.form.free[0].edits[0], "")
    pick(user, panel.form.fields["variables"].rows[0].variable, "theta")
    user.type(panel.form.fields["variables"].rows[0].line.edits[0], "1")
    assert "1.59" in wait(user).summary.toPlainText()
    choose(window, "Studies", "Apply")
    variables = user.document.model.variables
    assert (variables["kp_pi"], variables["ti_pi"]) == pytest.approx((0.539, 1.099), rel=0.01)
    assert not wait(user).status.isVisible()
    choose(window, "Edit", "Undo")
    assert user.document.model == project.model


def test_a_trade_off_says_where_there_is_no_optimum_and_a_click_loads_a_tuning(user, tmp_path):
    bounds = {"k": (0.3, 1)}  # Ms is above 1.3 there
    panel = shown(
        user,
        Study(
            "a", "tuning", free={"main": ("k",)}, peaks=(1.1, 1.5, 2), weights=(1, math.inf), bounds=bounds
        ),
    )
    assert panel.summary.toPlainText().startswith("main at 1.1: No ")
    click(user, 1.5, panel.results.found["main"][1.5].cost)
    s = 1j * np.linspace(0.01, 10, 10_000)
    loop_gain = user.document.model.variables["k"] * np.exp(-s) / s
    assert max(abs(1 / (1 + loop_gain))) == pytest.approx(1.5, abs=1e-3)
    missed, found = exported(user, tmp_path / "a.csv")
    assert (missed["k"], missed["fault"][:3], found["fault"]) == ("", "No ", "")
    assert float(found["k"]) == pytest.approx(user.document.model.variables["k"], rel=1e-5)
