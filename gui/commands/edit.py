"""The Edit and Diagram menus, and the canvas's own menu."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from gui.commands.menus import Key, Menus
from gui.editing.arranging import EDGES

_FOR_A_SELECTION = (
    ("Look Inside", "Unpack", "Make Subsystem"),
    ("Rename", "Flip", "Rotate Clockwise", "Align", "Reroute Wire"),
    ("Cut", "Copy", "Duplicate", "Delete"),
)
_FOR_NOTHING = (("Add Block", "Add Note", "Paste"), ("Select All", "Tidy", "Fit to View", "Go Up"))


def add_to(menus: Menus) -> None:
    _add_edit_menu(menus)
    _add_diagram_menu(menus)

    def show_canvas_menu(position: QPoint) -> None:
        menu = QMenu(menus.window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in _FOR_A_SELECTION if menus.window.editor.has_selection() else _FOR_NOTHING:
            menu.addActions([menus.actions[name] for name in group if menus.actions[name].isEnabled()])
            menu.addSeparator()
        menu.popup(position)

    menus.window.view.menu_wanted.connect(show_canvas_menu)


def _add_edit_menu(menus: Menus) -> None:
    editor, stack = menus.window.editor, menus.window.document.undo_stack
    menu = menus.menu("&Edit")
    add = partial(menus.add, menu)
    undo = add("&Undo", stack.undo, Key.Undo, icon="undo", when=stack.canUndo)
    redo = add("&Redo", stack.redo, Key.Redo, "Ctrl+Y", icon="redo", when=stack.canRedo)
    stack.undoTextChanged.connect(lambda text: undo.setText(f"&Undo {text.replace('&', '&&')}".strip()))
    stack.redoTextChanged.connect(lambda text: redo.setText(f"&Redo {text.replace('&', '&&')}".strip()))
    menu.addSeparator()
    add("Cu&t", editor.cut, Key.Cut, icon="content-cut", when=editor.has_blocks_or_notes, on_canvas=True)
    add("&Copy", editor.copy, Key.Copy, icon="content-copy", when=editor.has_blocks_or_notes, on_canvas=True)
    add("&Paste", editor.paste, Key.Paste, icon="content-paste", when=editor.may_edit, on_canvas=True)
    add("Dup&licate", editor.duplicate, "Ctrl+D", when=editor.has_blocks_or_notes)
    add(
        "&Delete",
        editor.delete,
        "Del",
        "Backspace",
        icon="trash-can-outline",
        when=editor.has_selection,
        on_canvas=True,
    )
    add("Re&name", editor.rename, "F2", when=editor.has_selection, on_canvas=True)
    menu.addSeparator()
    add("Select &All", editor.select_all, Key.SelectAll, on_canvas=True)
    add("&Find…", editor.view.prompts.find, Key.Find, icon="magnify")


def _add_diagram_menu(menus: Menus) -> None:
    editor, view, menu = menus.window.editor, menus.window.view, menus.menu("&Diagram")
    add = partial(menus.add, menu)
    add("Add &Block…", lambda: view.prompts.add_block(view.spot()), "Ctrl+B", when=editor.may_edit)
    add("Add &Note…", lambda: view.prompts.write_note(view.spot()), "Ctrl+Shift+T", when=editor.may_edit)
    menu.addSeparator()
    add("&Flip", editor.flip, "Ctrl+I", icon="flip-horizontal", when=editor.blocks)
    add("&Rotate Clockwise", partial(editor.rotate, 90), "Ctrl+R", icon="rotate-right", when=editor.blocks)
    add("Rotate Anti&clockwise", partial(editor.rotate, -90), "Ctrl+Shift+R", when=editor.blocks)
    align = menus.menu("&Align", menu)
    for edge in EDGES:
        menus.add(align, edge, partial(editor.align, edge), when=lambda: len(editor.blocks()) > 1)
    align.addSeparator()
    for text, sideways in (("Space Evenly Across", True), ("Space Evenly Down", False)):
        menus.add(align, text, partial(editor.distribute, sideways), when=lambda: len(editor.blocks()) > 2)
    nudge = menus.menu("Nud&ge", menu)
    for key, way in {"Left": (-1, 0), "Right": (1, 0), "Up": (0, -1), "Down": (0, 1)}.items():
        menus.add(
            nudge,
            f"Nudge {key}",
            partial(editor.nudge, *way),
            key,
            when=editor.has_blocks_or_notes,
            on_canvas=True,
        )
    add("Reroute &Wire", editor.reroute, when=editor.has_wires)
    add("&Tidy", editor.tidy, "Ctrl+Shift+A", icon="auto-fix", when=editor.may_edit)
    menu.addSeparator()
    add("Make &Subsystem", editor.group, "Ctrl+G", when=editor.may_group)
    add("&Unpack", editor.unpack, "Ctrl+Shift+G", when=editor.composite)
    add("&Look Inside", editor.look_inside, "Ctrl+U", when=editor.composite)
    add("Go U&p", editor.go_up, "Alt+Up", when=lambda: editor.document.level)
