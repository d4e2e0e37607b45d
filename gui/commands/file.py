"""The File menu."""

from functools import partial
from itertools import groupby

from PySide6.QtWidgets import QMenu

from blocks.problems import shortened
from gui import assistant, preferences, session
from gui.commands.menus import Key, Menus
from gui.files import gallery
from gui.files.pictures import FORMATS
from gui.panels.fields import on_a_button


def add_to(menus: Menus) -> None:
    window, filing, menu = menus.window, menus.window.filing, menus.menu("&File")
    add = partial(menus.add, menu)
    add("&New", filing.new, Key.New, icon="file-outline")
    add("New &Window", partial(session.new_window, window), "Ctrl+Shift+N")
    add("&Open…", filing.choose_and_open, Key.Open, icon="folder-open-outline")
    recent = menus.menu("Open &Recent", menu)
    recent.aboutToShow.connect(partial(_list_recent, menus, recent))
    add("&Import a Simulink Model…", filing.choose_and_import, icon="import")
    menu.addSeparator()
    add(
        "Example &Gallery…", partial(_browse, menus), "Ctrl+Shift+O", icon="book-open-page-variant-outline"
    ).setIconText("Examples")
    examples = menus.menu("E&xamples", menu)
    examples.aboutToShow.connect(partial(_list_examples, menus, examples))
    add("Design Assis&tant…", partial(assistant.assist, window), "Ctrl+Shift+D", icon="auto-fix")
    menu.addSeparator()
    add("&Save", filing.save, Key.Save, icon="content-save-outline")
    add("Save &As…", filing.save_as, "Ctrl+Shift+S")
    add(
        "&Export CSV…",
        window.results_export.csv,
        "Ctrl+E",
        icon="table-arrow-right",
        when=lambda: window.runner.result,
    )
    pictures, has_blocks = menus.menu("Export &Diagram", menu, "image-outline"), lambda: window.scene.blocks
    for kind in FORMATS:
        menus.add(pictures, f"As {kind.upper()}…", partial(filing.export_diagram, kind), when=has_blocks)
    add("Copy Diagram as &Picture", filing.copy_diagram, "Ctrl+Shift+C", when=has_blocks)
    menu.addSeparator()
    add("&Close Window", window.close, "Ctrl+W")
    add("&Quit", session.close_all, "Ctrl+Q")


def _browse(menus: Menus) -> None:
    if path := gallery.choose_example(menus.window):
        menus.window.open_and_run(path)


def _list_recent(menus: Menus, menu: QMenu) -> None:
    menu.clear()
    for path in (paths := preferences.recent_files()):
        text = on_a_button(f"{path.name}  –  {shortened(path.parent)}")
        menu.addAction(text, partial(menus.window.filing.open, path))
    menu.addSeparator()
    menu.addAction("Clear the List", partial(preferences.set_recent_files, [])).setEnabled(bool(paths))


def _list_examples(menus: Menus, menu: QMenu) -> None:
    if menu.isEmpty():
        for group, examples in groupby(gallery.examples(), key=lambda example: example.group):
            submenu = menu.addMenu(group)
            for example in examples:
                submenu.addAction(
                    on_a_button(example.caption), partial(menus.window.open_and_run, example.path)
                )
