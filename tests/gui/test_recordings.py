import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import projects
from tests.support import model


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        "t;u;y/K\n" + "".join(f"{1000 + k};{k // 5};{k * k if k != 3 else 'Bad'}\n" for k in range(11))
    )
    return path


def loading(qtbot, seen, *keys):
    def answer(dialog):
        qtbot.waitUntil(dialog.load.isEnabled)
        for key in keys:
            QTest.keyClick(dialog.chooser.boxes["Signal"], key)
        qtbot.waitUntil(dialog.load.isEnabled)
        seen.append(dialog.remark.text())
        QTest.mouseClick(dialog.load, Qt.MouseButton.LeftButton)

    return answer


def test_a_column_is_loaded_played_and_kept(user, window, qtbot, log, tmp_path):
    user.given(model({"r": "recording"}, "", stop=10, step=1))
    user.click(user.centre("r"))
    field, seen = window.inspector.page.fields["data"], []
    with user.answering(log, loading(qtbot, seen, Qt.Key.Key_Up)):
        QTest.mouseClick(field.load, Qt.MouseButton.LeftButton)
    assert field.summary.text() == "11 rows, time 1000 to 1010"
    log.unlink()
    user.run()
    assert window.runner.result["r"].tolist() == [k // 5 for k in range(11)]
    projects.save(window.document.project, tmp_path / "kept.lagsmith")
    assert projects.load(tmp_path / "kept.lagsmith").model == window.document.model


@pytest.mark.parametrize("has_scope", [True, False])
def test_measured_data_is_laid_over_a_scope(user, window, qtbot, log, has_scope):
    blocks = {"u": "ramp", "Scope": "scope"} if has_scope else {"u": "ramp"}
    user.given(model(blocks, "u>Scope" * has_scope, stop=10, step=1))
    before, seen = window.document.model, []
    with user.answering(log, loading(qtbot, seen)):
        window.menus.actions["Overlay Measured Data"].trigger()
    assert "Skipped 1 of 11 rows" in seen[0]
    user.run()
    trace = window.scopes.curves["Scope", "y K"]
    assert trace.all_rows()[1] == pytest.approx(np.where(np.arange(11) == 3, 10, np.arange(11) ** 2))
    assert trace.pen.widthF() == 1
    window.view.setFocus()
    user.press("Ctrl+Z")
    assert window.document.model == before
