"""Edit-and-run cycles, and what stays behind of them."""

import gc
from functools import lru_cache

from PySide6.QtCore import QEvent
from PySide6.QtGui import QPixmapCache
from PySide6.QtWidgets import QApplication

import projects

_CACHE = type(lru_cache(print))


def open_the_example(window):
    window.document.open(projects.load(projects.examples()["paulsen_figure_5"]))


def cycle(window, number):
    """It selects the plant or lets go of it, and gives it a new lag. Every tenth time it needs a new kernel."""
    document, order = window.document, 1 + number // 10 % 20
    window.scene.select(["y_sp"] * (number % 2))
    plant = f"exp(-theta*s)/({1 + number / 1e4}*s/{order}+1)^{order}"
    document.edit_sheet("Edit", document.sheet.with_parameters("y_sp", {"g": plant}))
    window.run()
    while window.runner.is_busy:
        QApplication.processEvents()
    assert window.runner.result is not None
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def forget(window):
    """Drop what is kept on purpose: Undo's history, and the caches that have a limit."""
    window.diagnostics.judge.shut_down()
    window.document.undo_stack.clear()
    QPixmapCache.clear()
    for each in gc.get_objects():
        if (
            type(each) is _CACHE
            and each.cache_info().maxsize
            and each.__module__.startswith(("blocks", "engine", "gui"))
        ):
            each.cache_clear()
    gc.collect()
