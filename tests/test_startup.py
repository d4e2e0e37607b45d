import os
import subprocess
import sys
from importlib import metadata

import pytest

from gui import system_libraries as libraries
from main import main

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="Other systems come with what Qt needs")


def started(prelude, **environment):
    code = f"{prelude}\nimport main, sys; sys.exit(main.main([]))"
    return subprocess.run(
        [sys.executable, "-c", code],
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=120,
    )


def test_the_version(capsys):
    with pytest.raises(SystemExit) as exit:
        main(["--version"])
    assert (exit.value.code, capsys.readouterr().out) == (0, f"lagsmith {metadata.version('lagsmith')}\n")


def test_only_the_missing_packages_are_named(monkeypatch):
    monkeypatch.setattr(libraries, "_is_missing", lambda name: name == "libxcb-cursor.so.0")
    assert "apt install libxcb-cursor0\n" in libraries.remedy()


LACKING = "import gui.system_libraries; gui.system_libraries._is_missing = lambda name: name == 'libEGL.so.1'"


@linux_only
def test_a_library_that_stops_the_import_is_named():
    result = started(f"{LACKING}\nimport sys; sys.modules['PySide6.QtWidgets'] = None")
    assert (result.returncode, "libegl1" in result.stderr, "Traceback" in result.stderr) == (2, True, False)


@linux_only
def test_a_platform_plugin_that_does_not_load_is_a_message_and_no_abort():
    result = started(LACKING, QT_QPA_PLATFORM="absent")
    assert (result.returncode, "libegl1" in result.stderr) == (2, True)
