"""Opens the window, or says why this machine cannot."""

from __future__ import annotations

import os
import signal
import sys
from pathlib import Path

from gui import system_libraries

_REFUSED = 2
_WITHOUT_WINDOW = "To simulate without a window, use `lagsmith run FILE`; `lagsmith examples` lists some."


def _has_display() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))


def _refuse(*lines: str) -> int:
    print("error: " + "\n".join([*lines, _WITHOUT_WINDOW]), file=sys.stderr, flush=True)
    return _REFUSED


def start(path: Path | None) -> int:
    if not _has_display():
        return _refuse("there is no display, so the window cannot open.")
    try:
        from PySide6.QtCore import QTimer, QtMsgType, qInstallMessageHandler
        from PySide6.QtGui import QIcon
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        return _refuse(f"Qt cannot be loaded ({error}).", system_libraries.remedy())

    heard: list[str] = []

    def explain(kind: QtMsgType, _: object, message: str) -> None:
        heard.append(message)
        if kind == QtMsgType.QtFatalMsg:  # Qt would abort next
            if any("could not connect to display" in line for line in heard):
                os._exit(_refuse(f"the display {os.environ.get('DISPLAY', '')} does not answer."))
            os._exit(
                _refuse(
                    "Qt cannot open a window, most likely for want of a library.", system_libraries.remedy()
                )
            )

    qInstallMessageHandler(explain)
    application = QApplication(sys.argv[:1])
    qInstallMessageHandler(None)
    application.setOrganizationName("Lagsmith")
    application.setApplicationName("Lagsmith")

    from gui import preferences, session, theme
    from gui.faults import FaultReporter
    from gui.window import MainWindow

    theme.apply(application, preferences.theme_choice())
    application.setWindowIcon(QIcon(str(Path(__file__).with_name("icon.svg"))))
    window = MainWindow()
    window.show()
    reporter = FaultReporter(session.make_safe)
    reporter.install()
    QTimer.singleShot(0, lambda: window.open_at_start(path))

    def end_at_once(number: int, _: object) -> None:
        session.make_safe()
        os._exit(128 + number)

    application.commitDataRequest.connect(session.make_safe)  # the user is logging out
    for name in {"SIGTERM", "SIGHUP"} & set(dir(signal)):
        if signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:  # as under nohup
            signal.signal(getattr(signal, name), end_at_once)
    # Ctrl+C in the terminal is a request to close, so that unsaved work is still asked about.
    signal.signal(signal.SIGINT, lambda *_: session.close_all())
    return application.exec()
