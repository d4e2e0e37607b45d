import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import projects
from gui import preferences, session
from gui.dialogs import Button
from gui.faults import FaultReporter
from gui.files import recovery
from tests.gui.user import LEFT
from tests.support import smith_loop

# Another running Lagsmith, as far as recovery goes.
_OWNER = """
import sys
from PySide6.QtCore import QLockFile
lock = QLockFile(sys.argv[1])
print(lock.tryLock(0), flush=True)
sys.stdin.read()
"""


def copies():
    return sorted(preferences.data_folder().glob("recovery/*/*.lagsmith"))


def leave_behind(name, path="", digest=""):
    copy = recovery.Copy(preferences.data_folder() / "recovery" / name)
    copy.write(projects.Project(smith_loop(), title=name), recovery.Origin(name, str(path), digest))
    copy.release()
    return copy


def test_unsaved_work_is_copied_until_it_is_saved(user, window, qtbot, tmp_path):
    window.autosave.timer.setInterval(1)
    user.add("step", 0, 0)
    qtbot.waitUntil(lambda: [projects.load(path) for path in copies()] == [user.document.project])
    with user.answering(tmp_path / "a"):
        user.press("Ctrl+S")
    assert not copies()
    saved = (tmp_path / "a.lagsmith").read_bytes()
    user.press("Ctrl+Z")
    qtbot.waitUntil(lambda: len(copies()) == 1)
    assert (tmp_path / "a.lagsmith").read_bytes() == saved
    with user.answering(Button.Discard):
        user.press("Ctrl+Q")
    assert not list(preferences.data_folder().glob("recovery/*"))


def test_windows_keep_their_own_copies_and_none_is_offered(user, window):
    user.add("step", 0, 0)
    other = session.new_window(window)
    other.document.edit("Title", projects.Project(title="Other"))
    assert session.make_safe()
    assert {projects.load(path).title for path in copies()} == {"", "Other"}
    assert not list(recovery.leftovers())


def test_another_programs_copy_is_offered_only_once_that_has_died(user, window):
    copy = leave_behind("theirs")
    command = [sys.executable, "-c", _OWNER, f"{copy.folder}.lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as owner:
        assert owner.stdout.readline() == "True\n"
        assert not list(recovery.leftovers())
        owner.kill()
    with user.answering(Button.Open) as texts:
        window.open_at_start(None)
    assert '"theirs"' in texts[0]
    assert (user.document.project.title, user.document.path, window.isWindowModified()) == (
        "theirs",
        None,
        True,
    )
    assert copies() == [window.autosave.copy.file]


def test_each_leftover_is_recovered_discarded_or_kept(user, window):
    _, discarded, kept, _ = map(leave_behind, "abcd")
    with user.answering(Button.Open, Button.Discard, Button.Cancel, Button.Open):
        window.open_at_start(None)
    assert [each.document.name for each in session.windows()] == ["a", "d"]
    assert (discarded.file.exists(), kept.file.exists()) == (False, True)


def test_recovered_work_asks_before_it_overwrites_a_newer_file(user, window, tmp_path):
    projects.save(projects.Project(title="Newer"), path := tmp_path / "a.lagsmith")
    leave_behind("a", path, "older")
    with user.answering(Button.Open, Button.Cancel) as texts:
        window.open_at_start(path)
        user.press("Ctrl+S")
    assert "has changed on disk" in texts[1]
    assert (session.windows(), projects.load(path).title) == ([window], "Newer")


def test_a_damaged_leftover_is_named_and_kept(user, window):
    (damaged := leave_behind("a").file).write_text("{")
    with user.answering(Button.Open, Button.Ok) as texts:
        session.offer_recovery(window)
    assert (str(damaged) in texts[1], damaged.exists()) == (True, True)


def test_an_autosave_that_fails_says_so(user, window):
    preferences.data_folder().write_text("not a folder")
    user.add("step", 0, 0)
    assert not session.make_safe()
    assert "Autosave cannot write" in window.statusBar().currentMessage()


@pytest.fixture
def opened(user, window, tmp_path):
    projects.save(projects.Project(smith_loop(), title="Mine"), path := tmp_path / "a.lagsmith")
    window.filing.open(path)
    window.filing.disk.timer.setInterval(2)
    return path


def test_a_changed_file_reloads_and_undo_brings_mine_back(user, window, opened, qtbot):
    projects.save(replace(user.document.project, title="Theirs"), opened)
    qtbot.waitUntil(window.notice.isVisible)
    QTest.mouseClick(window.notice.reload, LEFT)
    assert (user.document.project.title, window.isWindowModified()) == ("Theirs", False)
    assert not window.notice.isVisible()
    user.press("Ctrl+Z")
    assert (user.document.project.title, window.isWindowModified()) == ("Mine", True)


@pytest.mark.parametrize(("answer", "title"), [(Button.Yes, "Mine"), (Button.Cancel, "Theirs")])
def test_saving_over_a_changed_file_asks(user, window, opened, qtbot, answer, title):
    projects.save(projects.Project(title="Theirs"), opened)
    qtbot.waitUntil(window.notice.isVisible)
    QTest.mouseClick(window.notice.keep, LEFT)
    qtbot.wait(30)
    assert (window.notice.isVisible(), window.isWindowModified()) == (False, True)
    with user.answering(answer):
        user.press("Ctrl+S")
    assert projects.load(opened).title == title


def test_a_deleted_file_leaves_unsaved_work(user, window, opened, qtbot):
    opened.unlink()
    qtbot.waitUntil(window.notice.isVisible)
    assert window.isWindowModified()
    user.press("Ctrl+S")
    assert (projects.load(opened).title, window.notice.isVisible()) == ("Mine", False)


def test_saving_or_touching_the_file_is_no_change(user, window, opened, qtbot):
    user.add("step", 0, 300)
    user.press("Ctrl+S")
    opened.touch()
    qtbot.wait(40)
    assert not window.notice.isVisible()


@pytest.fixture
def reporter(window, monkeypatch):
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    reporter = FaultReporter(session.make_safe)
    yield reporter
    reporter.dialog.close()
    reporter.dialog.deleteLater()
    reporter.deleteLater()


def fail():
    raise RuntimeError("<b>surprise</b>")


@pytest.mark.qt_no_exception_capture
@pytest.mark.parametrize(
    "provoke", [lambda: QTimer.singleShot(0, fail), lambda: threading.Thread(target=fail).start()]
)
def test_an_unexpected_exception_is_reported_once_and_costs_no_work(user, reporter, qtbot, provoke):
    user.add("step", 0, 0)
    reporter.install()
    for _ in range(20):
        provoke()
    qtbot.waitUntil(reporter.dialog.isVisible)
    assert [projects.load(path) for path in copies()] == [user.document.project]
    QTest.mouseClick(reporter.dialog.copy, LEFT)
    assert QApplication.clipboard().text().count("RuntimeError: <b>surprise</b>") == 1
    reporter.dialog.close()
    provoke()
    qtbot.wait(30)
    assert not reporter.dialog.isVisible()
