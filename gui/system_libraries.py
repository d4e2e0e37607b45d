"""Finds which of Qt's system libraries a Linux machine lacks, and the packages that hold them."""

from __future__ import annotations

import ctypes
from collections.abc import Iterable

# The library, its package on Debian and Ubuntu, and its package on Fedora.
_NEEDED = (
    ("libEGL.so.1", "libegl1", "mesa-libEGL"),
    ("libGL.so.1", "libgl1", "mesa-libGL"),
    ("libfontconfig.so.1", "libfontconfig1", "fontconfig"),
    ("libdbus-1.so.3", "libdbus-1-3", "dbus-libs"),
    ("libglib-2.0.so.0", "libglib2.0-0", "glib2"),
    ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11"),
    ("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor"),
    ("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm"),
    ("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms"),
    ("libxcb-shape.so.0", "libxcb-shape0", "libxcb"),
)


def _is_missing(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return True
    return False


def _commands(rows: Iterable[tuple[str, str, str]]) -> str:
    _, debian, fedora = map(" ".join, zip(*rows, strict=True))
    return f"On Debian or Ubuntu: sudo apt install {debian}\nOn Fedora: sudo dnf install {fedora}"


def remedy() -> str:
    if missing := [row for row in _NEEDED if _is_missing(row[0])]:
        return f"This system lacks {', '.join(row[0] for row in missing)}.\n{_commands(missing)}"
    return "Set QT_DEBUG_PLUGINS=1 to see what Qt lacks, or install PySide6-Essentials again."
