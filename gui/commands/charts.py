"""The commands that every panel with a chart has."""

from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import Protocol

from PySide6.QtCore import QSize
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QMenu, QToolButton

from blocks.problems import shortened
from gui.commands.menus import Menus
from gui.panels.fields import on_a_button
from gui.plots.placing import Placement


class Tabular(Protocol):
    def table(self) -> Iterable[Iterable[str | float]]: ...


def button(action: QAction) -> QToolButton:
    made = QToolButton(autoRaise=True)
    made.setIconSize(QSize(18, 18))
    made.setDefaultAction(action)
    return made


def add_chart_commands(
    menus: Menus,
    menu: QMenu,
    placement: Placement,
    noun: str,
    shown: Callable[[], Tabular | None],
    keys: tuple[str, str],
    row: QHBoxLayout,
) -> None:
    """The `keys` enlarge and float the panel. The buttons go at the end of the `row`."""
    window, panel, add = menus.window, placement.panel, partial(menus.add, menu)

    def export(suffix: str) -> None:
        if content := shown():
            window.results_export.chart(noun.lower(), panel.chart, content.table(), suffix)

    add(f"Reset the {noun}'s &Zoom", panel.chart.reset_zoom, when=shown)
    enlarge = add(
        f"&Enlarge the {panel.windowTitle()} Panel",
        placement.toggle_size,
        keys[0],
        icon="arrow-expand-vertical",
        when=lambda: not panel.isWindow(),
    )
    floating = add(
        f"&Float the {panel.windowTitle()} Panel", placement.toggle_floating, keys[1], icon="dock-window"
    )
    menu.addSeparator()
    exports = [
        add(
            f"Export {noun} as &{kind}…",
            partial(export, f".{kind.lower()}"),
            icon=icon,
            when=lambda: shown() and panel.isVisible(),
        )
        for kind, icon in (("CSV", "table"), ("PNG", "image-outline"), ("SVG", ""))
    ]

    def mirror() -> None:
        enlarge.setChecked(placement.is_enlarged)
        floating.setChecked(panel.isWindow())
        menus.refresh()

    for action in (enlarge, floating):
        action.setCheckable(True)
    for signal in (menu.aboutToShow, placement.changed, panel.changed, window.results.currentChanged):
        signal.connect(mirror)
    for action in (*exports[:2], enlarge, floating):
        row.addWidget(button(action))


def list_loops(
    menu: QMenu, loops: Iterable[str], hidden: Collection[str], toggle: Callable[[str], None]
) -> None:
    menu.clear()
    for name in loops:
        action = menu.addAction(on_a_button(shortened(name)), partial(toggle, name))
        action.setCheckable(True)
        action.setChecked(name not in hidden)
    if menu.isEmpty():
        menu.addAction("There is no loop").setEnabled(False)
