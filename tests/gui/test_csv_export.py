import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QProgressDialog

from gui.running import job
from tests.gui.user import LEFT, NO_KEYS
from tests.support import model


@pytest.fixture(autouse=True)
def has_run(user, monkeypatch):
    monkeypatch.setattr(job, "_ALL_RECORDED", 0)
    blocks = {"t": "clock", "=k": ("gain", {"gain": 3}), "y": ("gain", {"gain": -1}), "S": "scope"}
    user.given(model(blocks, "t>=k>y>S", stop=4, step=0.5))
    user.run()


def accept(dialog):
    QTest.mouseClick(dialog.export, LEFT)


def test_any_signal_is_exported_for_a_stretch_of_time_with_decimal_commas(user, window, tmp_path):
    def fill_in(dialog):
        QTest.keyClicks(dialog.search, "=")
        box = dialog.signals.visualItemRect(dialog.signals.findItems("=k", Qt.MatchFlag.MatchExactly)[0])
        QTest.mouseClick(dialog.signals.viewport(), LEFT, NO_KEYS, QPoint(box.left() + 9, box.center().y()))
        QTest.keyClicks(dialog.since, "1/2")
        QTest.keyClicks(dialog.until, "1.2")
        QTest.keyClick(dialog.form, Qt.Key.Key_Down)
        accept(dialog)

    with user.answering(fill_in, tmp_path / "a"):
        user.press("Ctrl+E")
    assert (tmp_path / "a.csv").read_text() == "time;y;'=k\n0,5;-1,5;1,5\n1,0;-3,0;3,0\n"
    assert window.statusBar().currentMessage() == "Exported 2 rows to a.csv"


def test_a_choice_that_gives_nothing_is_explained(user):
    seen = []

    def try_out(dialog):
        for step in (
            lambda: QTest.mouseClick(dialog.none, LEFT),
            lambda: QTest.mouseClick(dialog.all, LEFT),
            lambda: QTest.keyClicks(dialog.since, "5"),
            lambda: QTest.mouseClick(
                dialog.as_in_view, LEFT, NO_KEYS, QPoint(6, dialog.as_in_view.height() // 2)
            ),
        ):
            step()
            seen.append((dialog.message.text().partition(".")[0], dialog.export.isEnabled()))
        QTest.keyClick(dialog, Qt.Key.Key_Escape)

    with user.answering(try_out):
        user.press("Ctrl+E")
    fine = "9 rows of 4 columns", True
    assert seen == [("Tick at least one signal", False), fine, ("No row lies in that time", False), fine]


def test_a_cancelled_export_leaves_no_file(user, window, tmp_path, monkeypatch):
    monkeypatch.setattr(QProgressDialog, "wasCanceled", lambda _: True)
    with user.answering(accept, tmp_path / "a"):
        user.press("Ctrl+E")
    assert not list(tmp_path.iterdir())
    assert "cancelled" in window.statusBar().currentMessage()
