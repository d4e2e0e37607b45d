"""The Simulation and Scopes menus, and the buttons beside the tabs of the results."""

from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QToolButton, QWidget

from gui import theme
from gui.commands.menus import Menus
from gui.data.recordings import overlay
from gui.running.runner import State

_BUTTONS = ("Reset Zoom", "Cursors", "Pin This Run", "Remove Pinned Runs", "Export Scopes as PNG")


class SpeedField(QDoubleSpinBox):
    def __init__(self) -> None:
        super().__init__(decimals=6, minimum=1e-6, maximum=1e9, value=1)
        self.setKeyboardTracking(False)
        self.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.setAccessibleName("Speed of a paced run")
        self.setToolTip("How much of the model's time a paced run covers in a second")
        self.setFixedWidth(104)

    def textFromValue(self, value: float) -> str:
        return f"{value:f}".rstrip("0").rstrip(".").replace(".", self.locale().decimalPoint())

    def show_unit(self, unit: str) -> None:
        if self.suffix() != (suffix := f" {unit[:6]}/s" if unit else " per s"):
            self.setSuffix(suffix)


def add_to(menus: Menus) -> None:
    speed = SpeedField()
    _add_simulation(menus, speed)
    _add_scopes(menus)
    bar = QWidget()
    row = QHBoxLayout(bar)
    row.setContentsMargins(0, 0, 4, 1)
    row.setSpacing(2)
    for name in ("Run Paced", *_BUTTONS):
        button = QToolButton(autoRaise=True)
        button.setIconSize(QSize(18, 18))
        button.setDefaultAction(menus.actions[name])
        row.addWidget(button)
    row.insertWidget(1, speed)
    row.insertSpacing(2, 12)
    results = menus.window.results
    results.setCornerWidget(bar)
    results.currentChanged.connect(lambda _: bar.setVisible(results.currentWidget() is menus.window.scopes))


def _add_simulation(menus: Menus, speed: SpeedField) -> None:
    window, runner, menu = menus.window, menus.window.runner, menus.menu("&Simulation")
    add = partial(menus.add, menu)

    def run_paced() -> None:
        window.scopes.wanted.emit()
        speed.interpretText()
        runner.start(window.document.model, is_paced=True)

    def choose_speed() -> None:
        window.scopes.wanted.emit()
        speed.setFocus()
        speed.selectAll()

    run = add("&Run", window.run, "F5", "Ctrl+T", when=lambda: runner.state is not State.RUNNING)
    run.setIcon(theme.icon("play", theme.current().accent))
    add("&Pause", runner.pause, "F6", icon="pause", when=lambda: runner.state is State.RUNNING)
    add("&Stop", runner.stop, "Shift+F5", icon="stop", when=lambda: runner.state is not State.IDLE)
    menu.addSeparator()
    add("Run Pa&ced", run_paced, "Ctrl+F5", icon="timer-play-outline")
    add("&Faster", lambda: speed.setValue(speed.value() * 2), "F8")
    add("Slo&wer", lambda: speed.setValue(speed.value() / 2), "F7")
    add("Set the Spee&d", choose_speed)
    menu.addSeparator()
    add("Add a S&lider…", window.sliders.start_search, "F4", icon="tune-variant")
    again = add("Run &After Each Change of a Number", lambda: None)
    again.setCheckable(True)
    again.setChecked(window.rerunner.is_enabled)
    again.toggled.connect(partial(setattr, window.rerunner, "is_enabled"))
    menu.addSeparator()
    add("Se&ttings", window.show_settings, "Ctrl+,", icon="tune")
    speed.valueChanged.connect(partial(setattr, runner, "speed"))
    speed.show_unit("")
    window.document.changed.connect(lambda: speed.show_unit(window.document.project.time_unit))


def _add_scopes(menus: Menus) -> None:
    window, scopes, runner, menu = (
        menus.window,
        menus.window.scopes,
        menus.window.runner,
        menus.menu("S&copes"),
    )
    add = partial(menus.add, menu, when=lambda: runner.recording)

    def probe_selection() -> None:
        for wire in window.scene.selected_wires():
            scopes.probe(f"{window.document.prefix}{wire.start}")

    add("Plot the Selected &Wires", probe_selection, "F9", when=window.scene.selected_wires)
    add("Remove Pr&obes", scopes.remove_probes, "Shift+F9", when=lambda: runner.probes)
    add("Overlay &Measured Data…", partial(overlay, window.editor), when=window.editor.may_edit)
    menu.addSeparator()
    add("Reset &Zoom", scopes.reset_zoom, "Ctrl+Space", icon="arrow-expand-all")
    cursors = add("&Cursors", scopes.toggle_cursors, "Ctrl+M", icon="arrow-expand-horizontal")
    cursors.setCheckable(True)
    menu.addSeparator()
    add("&Pin This Run", scopes.pin, "Ctrl+P", icon="pin-outline")
    add(
        "&Remove Pinned Runs",
        scopes.remove_pins,
        "Ctrl+Shift+P",
        icon="pin-off-outline",
        when=lambda: scopes.pins,
    )
    menu.addSeparator()
    add("Export Scopes as P&NG…", partial(window.results_export.image, ".png"), icon="image-outline")
    add("Export Scopes as &SVG…", partial(window.results_export.image, ".svg"))
    menu.addAction(menus.actions["Export CSV"])
    scopes.canvas.addActions(menu.actions()[1:])
    scopes.changed.connect(menus.refresh)
    scopes.changed.connect(lambda: cursors.setChecked(scopes.cursors is not None))
