import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui.dialogs import Button
from projects import Project
from tests.gui.menu_bar import choose
from tests.gui.pictures import faults_in
from tests.projects.simulink_models import system, write


@pytest.fixture
def path(tmp_path):
    plant = "TransferFcn", {"Numerator": "K", "Denominator": "den"}
    return write(
        tmp_path,
        system("r>e>plant>y plant>e:2", r="Step", e=("Sum", {"Inputs": "|+-"}), plant=plant, y="Scope"),
    )


def test_typed_variables_reach_an_unsaved_tidy_project(window, path):
    summaries = []

    def fill_in():
        dialog = QApplication.activeModalWidget()
        QTest.keyClicks(dialog.fields["K"], "2")
        for keys in ("[50 15 1", "]"):
            QTest.keyClicks(dialog.fields["den"], keys)
            QTest.keyClick(dialog.fields["den"], Qt.Key.Key_Return)
            summaries.append(dialog.summary.text())

    QTimer.singleShot(0, fill_in)
    assert window.filing.open(path)
    assert summaries[0].startswith("den still has no value")
    document = window.document
    assert (document.path, document.is_modified, document.model.variables) == (None, True, {"K": 2})
    assert document.model.diagram.blocks["plant"].parameters == {"g": "K/(50*s^2+15*s+1)"}
    assert faults_in(window.scene) == []
    document.open(Project())
    assert not document.is_modified


def test_the_file_menu_offers_the_import(user, path):
    with user.answering(path, lambda dialog: dialog.accept()):
        choose(user.window, "File", "Import a Simulink")
    assert "plant" in user.scene.blocks


def test_a_damaged_model_costs_no_work(user, path):
    user.add("step", 0, 0)
    path.write_text("Model {\n")
    with user.answering(path, Button.Discard, Button.Ok) as texts:
        user.press("Ctrl+O")
    assert "cut short" in texts[-1]
    assert list(user.scene.blocks) == ["Step"]
