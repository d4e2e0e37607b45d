import gc
from collections import Counter

from PySide6.QtWidgets import QApplication

from tests.gui.cycles import cycle, forget, open_the_example


def test_edits_and_runs_leave_no_objects_behind(window):
    def census(numbers):
        for number in numbers:
            cycle(window, number)
        forget(window)
        ours = ("blocks", "engine", "gui", "projects", "PySide6", "pyqtgraph")
        counts = Counter(
            kind for kind in map(type, gc.get_objects()) if str(kind.__module__).startswith(ours)
        )
        return counts + Counter(widgets=len(QApplication.allWidgets()), items=len(window.scene.items()))

    open_the_example(window)
    census(range(2))
    before = census(range(2, 4))
    assert census(range(4, 10)) - before == {}
