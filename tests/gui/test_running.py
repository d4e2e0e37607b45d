from PySide6.QtTest import QTest

from gui.running.runner import State
from tests.gui.user import LEFT, NO_KEYS
from tests.support import model, tf


def test_a_long_run_draws_as_it_goes_and_pauses_and_stops(user, window, qtbot):
    user.given(model({"r": "sine", "y": tf("1/(1e-5*s+1)"), "S": "scope"}, "r>y>S", stop=4000))

    def drawn():
        return len(window.scopes.curves["S", "y"].all_rows()[0]) if window.scopes.curves else 0

    user.press("F5")
    qtbot.waitUntil(lambda: drawn() > 0, timeout=30_000)
    user.press("F6")
    assert window.runner.state is State.PAUSED

    def stands_still():
        before = drawn()
        qtbot.wait(200)
        return drawn() == before

    qtbot.waitUntil(stands_still, timeout=30_000)
    paused_at = drawn()
    user.press("F5")
    qtbot.waitUntil(lambda: drawn() > paused_at, timeout=30_000)
    user.press("Shift+F5")
    assert window.runner.state is State.IDLE
    assert paused_at < drawn() < 400_001
    assert window.statusBar().currentMessage().startswith("Stopped at")


def test_a_refused_run_marks_its_blocks_and_the_list_goes_there(user, window):
    user.given(
        model({"r": "step", "Mixer": ("sum", {"signs": "++"}), "k": "gain"}, "r>Mixer:1 Mixer>k>Mixer:2")
    )
    user.run()
    assert [name for name, item in user.scene.blocks.items() if item.errors] == ["Mixer", "k"]
    problems = window.problems
    assert problems.isVisible()
    QTest.mouseClick(problems.viewport(), LEFT, NO_KEYS, problems.visualItemRect(problems.item(0)).center())
    assert user.scene.selected_blocks() == ["Mixer"]
    user.click(user.centre("k"))
    user.set(gain=0.5)
    assert not user.scene.blocks["Mixer"].errors


def test_a_diverged_run_is_drawn_and_marked(user, window):
    user.given(model({"r": "step", "y": tf("1/(s-10)")}, "r>y", stop=100))
    user.run()
    assert not window.grab().isNull()
    assert "diverged" in user.scene.blocks["y"].errors[0]
    assert 70 < window.runner.result.time[-1] < 72
