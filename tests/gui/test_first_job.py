import numpy as np
from numpy.testing import assert_allclose
from PySide6.QtCore import QPointF

from tests.gui.user import RIGHT


def test_a_smith_predictor_from_an_empty_canvas_to_csv(user, window, tmp_path):
    user.view.centerOn(QPointF(300, 60))
    user.define("theta", 1.337)
    user.add("step", 0, 0, "r")
    user.add("sum", 120, 0, "e", signs="+--+")
    user.add("pi controller", 240, 0, "u", kp=2, ti=1)
    user.add("transfer", 440, 0, "y", g="e^(-theta s)/(s+1)")
    user.add("transfer", 360, 160, "model")
    user.press("Ctrl+I")
    user.add("delay", 220, 160, "pipe", delay="theta")
    user.press("Ctrl+I")
    user.add("scope", 600, 0)
    for source, target in [
        ("r", "e"),
        ("e", "u"),
        ("u", "y"),
        ("y", "Scope"),
        ("model", "pipe"),
        ("pipe", "e:4"),
    ]:
        user.wire(source, target)
    user.wire("y", "e:2")
    user.drag(user.on_wire("y"), user.input("model"), RIGHT)
    user.drag(user.input("e:3"), user.output("model"))
    user.press("Ctrl+,")
    user.type(window.inspector.page.stop, "8")
    user.type(window.inspector.page.step, "0.01")

    user.run()
    assert window.diagnostics.findings == []
    assert window.scopes.curves["Scope", "y"].all_rows()[0][-1] == 8

    built = user.document.project
    with user.answering(tmp_path / "smith"):
        user.press("Ctrl+S")
    user.press("Ctrl+N")
    assert not user.scene.blocks
    with user.answering(tmp_path / "smith.lagsmith"):
        user.press("Ctrl+O")
    assert user.document.project == built

    user.run()
    with user.answering(lambda dialog: dialog.export.click(), tmp_path / "traces"):
        user.press("Ctrl+E")
    table = np.genfromtxt(tmp_path / "traces.csv", delimiter=",", names=True)
    assert (table.dtype.names, len(table)) == (("time", "y"), 801)
    assert_allclose(table["y"], 1 - np.exp(-2 * np.maximum(table["time"] - 1.337, 0)), atol=1e-8)


def test_the_first_start_shows_a_running_example(user, window):
    window.open_at_start(None)
    user.wait_for_run()
    assert {signal for _, signal in window.scopes.curves} == {"y_sp", "y_pi"}
    assert user.view.mapToScene(user.canvas.rect()).boundingRect().contains(user.scene.itemsBoundingRect())
    assert (user.document.path, user.document.is_modified) == (None, False)
