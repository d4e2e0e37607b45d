"""The Studies menu, and the buttons in the panel's bar."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton

from blocks.problems import shortened
from gui import theme
from gui.commands.charts import add_chart_commands, button, list_loops
from gui.commands.menus import Menus
from gui.panels.fields import on_a_button
from gui.studies.measured import Measured

_NEW = {"sweep": "New S&weep", "monte_carlo": "New &Monte Carlo Study", "tuning": "New &Tuning"}


def add_to(menus: Menus) -> None:
    window, menu = menus.window, menus.menu("S&tudies")
    panel, placement, book = window.studies, window.studies_placement, window.studies.book
    add = partial(menus.add, menu)

    def showing(do: Callable[..., object], *arguments: object) -> Callable[[], None]:
        def both() -> None:
            placement.show()
            do(*arguments)

        return both

    def list_studies() -> None:
        studies.clear()
        for index, study in enumerate(book.studies):
            action = studies.addAction(on_a_button(shortened(study.name, 60)), showing(book.select, index))
            action.setCheckable(True)
            action.setChecked(index == book.index)
        if studies.isEmpty():
            studies.addAction("There is no study").setEnabled(False)

    def is_measured() -> bool:
        return isinstance(panel.results, Measured)

    add("S&how the Studies", placement.show, "Ctrl+9")
    studies = menus.menu("&Go to Study", menu)
    studies.aboutToShow.connect(list_studies)
    menu.addSeparator()
    new = [add(text, showing(book.add, kind)) for kind, text in _NEW.items()]
    new.append(add("&Duplicate the Study", showing(book.duplicate), when=lambda: book.study))
    remove = add("Rem&ove the Study", showing(book.remove), icon="minus", when=lambda: book.study)
    menu.addSeparator()
    first_on_chart = len(menu.actions())
    run = add("&Run the Study", showing(panel.run), "F12", icon="play", when=lambda: book.study)
    cancel = add("Ca&ncel the Study", panel.cancel, "Shift+F12", icon="stop", when=lambda: panel.running)
    apply = add("&Apply the Tuning", panel.apply, icon="check", when=lambda: panel.tuning)
    add("Load the Case with the Lowest &Value", partial(panel.load_extreme, -1), when=is_measured)
    add("Load the Case with the H&ighest Value", partial(panel.load_extreme, 1), when=is_measured)
    loops = menus.menu("&Loops in the Study", menu)
    loops.aboutToShow.connect(
        lambda: list_loops(loops, book.model.loops, book.study.hidden if book.study else (), book.toggle_loop)
    )
    menu.addSeparator()
    add_chart_commands(
        menus, menu, placement, "Study", lambda: panel.results, ("F11", "Shift+F11"), panel.row
    )
    panel.chart.addActions(menu.actions()[first_on_chart:])

    adder = QToolButton(autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup)
    adder.setIcon(theme.icon("plus"))
    adder.setToolTip("Add a study")
    adder.setMenu(QMenu(adder))
    adder.menu().addActions(new)
    buttons = {action: button(action) for action in (remove, run, cancel, apply)}
    for place, each in enumerate([adder, *buttons.values()], start=1):
        panel.row.insertWidget(place, each)
    for action, text in ((run, "Run"), (cancel, "Cancel"), (apply, "Apply")):
        action.setIconText(text)
        buttons[action].setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def mirror() -> None:
        buttons[cancel].setVisible(panel.running is not None)
        buttons[apply].setVisible(bool(book.study and book.study.kind == "tuning" and not book.study.peaks))

    panel.changed.connect(mirror)
