import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from gui.assistant.dialog import Assistant
from gui.dialogs import Button
from projects.design.building import Setup, build
from tests.engine.design.comparisons import CASES, compared
from tests.gui.pictures import faults_in
from tests.gui.user import LEFT, NO_KEYS
from tests.projects.test_data import workbook


@pytest.fixture
def log(tmp_path):
    """A step on 2 exp(-6 s)/(15 s + 1), and from 150 on a disturbance that spoils the fit."""
    time = np.arange(0, 200, 0.5)
    output = 50 + 20 * (1 - np.exp(-np.maximum(time - 16, 0) / 15)) - 9 * (time > 150)
    output += np.random.default_rng(0).normal(0, 0.02, len(time))
    table = np.c_[time, 0 * time, 30 + 10 * (time >= 10), output]
    np.savetxt(
        tmp_path / "oven.csv", table, delimiter=";", header="Time;Spare;Valve;Temperature", comments=""
    )
    return tmp_path / "oven.csv"


def with_assistant(user, start, work):
    """The dialog is modal, so `work` runs inside its event loop."""
    failures = []

    def inside():
        if not isinstance(dialog := QApplication.activeModalWidget(), Assistant):
            QTimer.singleShot(5, inside)
            return
        try:
            work(dialog)
        except BaseException as error:
            failures.append(error)
        finally:
            if dialog.isVisible():
                dialog.reject()
            finished.append(True)

    finished = []
    QTimer.singleShot(0, inside)
    start()
    user.qtbot.waitUntil(lambda: bool(finished), timeout=100_000)
    if failures:
        raise failures[0]


def go_on(user, dialog):
    user.qtbot.waitUntil(dialog.next.isEnabled, timeout=90_000)
    QTest.mouseClick(dialog.next, LEFT)


def drag_on_the_plot(chart, since, until):
    view = chart.panes[0].view
    height = 0.8 * view.viewRange()[1][0] + 0.2 * view.viewRange()[1][1]
    start, end = (chart.mapFromScene(view.mapViewToScene(QPointF(time, height))) for time in (since, until))
    for position in (start + QPoint(0, 3), start):
        QTest.mouseMove(chart.viewport(), position)
        QTest.qWait(20)
    QTest.mousePress(chart.viewport(), LEFT, NO_KEYS, start)
    for position in ((start + end) / 2, end):
        QTest.qWait(20)
        QTest.mouseMove(chart.viewport(), position)
    QTest.mouseRelease(chart.viewport(), LEFT, NO_KEYS, end)


def test_from_a_step_test_to_a_running_comparison(user, log):
    def pick_the_file():
        files = QApplication.activeModalWidget()
        files.findChild(QLineEdit, "fileNameEdit").setText(str(log))
        QTimer.singleShot(0, files.accept)

    def work(dialog):
        assert not dialog.next.isEnabled()
        QTimer.singleShot(0, pick_the_file)
        QTest.mouseClick(dialog.source.browse, LEFT)
        go_on(user, dialog)
        assert dialog.source.chosen[2:] == ("Valve", "Temperature")
        user.qtbot.waitUntil(dialog.next.isEnabled)
        assert "strays from the model" in dialog.fit.warnings.text()
        drag_on_the_plot(dialog.fit.chart, 199.5, 130)
        user.qtbot.waitUntil(lambda: dialog.fit.range[1] < 140 and dialog.next.isEnabled())
        assert not dialog.fit.warnings.text()
        assert "Delay 6" in dialog.fit.figures.text() or "Delay 5.99" in dialog.fit.figures.text()
        go_on(user, dialog)
        user.type(dialog.terms.lower_limit, "40", then=None)
        assert "outside the limits" in dialog.terms.outcome.text()
        assert not dialog.next.isEnabled()
        user.type(dialog.terms.lower_limit, "0", then=None)
        user.type(dialog.terms.upper_limit, "100", then=None)
        user.type(dialog.terms.delay_error, "1")
        table = dialog.results.table
        user.qtbot.waitUntil(lambda: table.topLevelItemCount() >= 3, timeout=90_000)
        assert not dialog.next.isEnabled()
        QTest.mouseClick(dialog.results.stop, LEFT)
        assert "Use the PID controller" in dialog.results.advice.text()
        table.setCurrentItem(table.topLevelItem(0))
        QTest.keyClick(table, Qt.Key.Key_Space)
        go_on(user, dialog)

    with_assistant(user, lambda: user.press("Ctrl+Shift+D"), work)
    user.wait_for_run()
    model, result = user.document.model, user.window.runner.result
    assert list(model.loops)[:2] == ["PID", "SP"]
    assert user.document.is_modified
    assert user.document.path is None
    assert model.variables["theta"] == pytest.approx(6, abs=0.05)
    for loop in model.loops.values():
        assert result[loop.output][0] == pytest.approx(50, abs=0.02)
        assert result[loop.output][-1] == pytest.approx(50 + model.variables["setpoint"], abs=0.1)
    assert faults_in(user.scene) == []


def test_a_typed_model_asks_before_it_drops_unsaved_work(user):
    user.add("gain", 0, 0)
    before = user.document.project

    def work(dialog):
        QTest.mouseClick(dialog.source.from_formula, LEFT, NO_KEYS, QPoint(8, 8))
        user.type(dialog.source.formula, "s+1")
        assert "improper" in dialog.source.verdict.text()
        assert dialog.page is dialog.source
        user.type(dialog.source.formula, "1/(4s+1)")
        go_on(user, dialog)
        user.qtbot.waitUntil(dialog.next.isEnabled, timeout=90_000)
        assert "no delay at all" in dialog.results.notes.text()
        with user.answering(Button.Cancel) as asked:
            go_on(user, dialog)
        assert "unsaved changes" in asked[0]
        assert user.document.project is before
        QTest.mouseClick(dialog.back, LEFT)
        user.type(dialog.terms.upper_limit, "2")
        assert dialog.next.isEnabled()  # the tunings are kept
        with user.answering(Button.Discard):
            QTest.mouseClick(dialog.next, LEFT)

    with_assistant(user, lambda: user.press("Ctrl+Shift+D"), work)
    assert user.document.model.variables["upper"] == 2


def test_a_dropped_file_opens_it_and_a_bad_one_is_explained(user, log, tmp_path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(log)])
    drop = QDropEvent(QPointF(400, 200), Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)

    def work(dialog):
        user.qtbot.waitUntil(dialog.next.isEnabled)
        QTest.keyClick(dialog.source.chooser.boxes["Input"], Qt.Key.Key_Up)
        go_on(user, dialog)
        user.qtbot.waitUntil(lambda: "input never moves" in dialog.fit.formula.text())
        assert not dialog.next.isEnabled()
        QTest.mouseClick(dialog.back, LEFT)
        dialog.source.open(tmp_path / "missing.csv")
        user.qtbot.waitUntil(lambda: dialog.source.remark.property("role") == "error")
        assert not dialog.next.isEnabled()
        QTest.keyClick(dialog, Qt.Key.Key_Escape)

    with_assistant(user, lambda: QApplication.sendEvent(user.window.windowHandle(), drop), work)
    assert user.window.is_blank


def test_an_opened_workbook_goes_to_the_assistant_which_offers_its_sheets(user, tmp_path):
    short, long = ([["t", "u", "y"], *([n, int(n > 2), n * n] for n in range(count))] for count in (12, 30))
    path = workbook(tmp_path / "log.xlsx", [["Only words"]], short, long)

    def work(dialog):
        remark, sheet = dialog.source.remark, dialog.source.chooser.sheet
        for key, text in ((None, "30 rows"), ("Up", "12 rows"), ("Up", "no rows"), ("Down", "12 rows")):
            if key:
                QTest.keySequence(sheet, key)
            user.qtbot.waitUntil(lambda text=text: text in remark.text())
            assert sheet.isVisible() and sheet.isEnabled()
            assert dialog.next.isEnabled() == (text != "no rows")

    with_assistant(user, lambda: user.window.filing.open(path), work)


@pytest.mark.parametrize("case", CASES)
def test_the_projects_are_neat(user, case):
    found = compared(*case)
    for count in {1, 3, 5, len(found.tuned)}:
        user.given(build(Setup(found.plant, 0, 100), found, found.tuned[:count]))
        assert faults_in(user.scene) == []
