"""Shows the selected block's parameters, the selected signal's name, or else the settings of the level."""

from __future__ import annotations

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QFrame, QScrollArea

from gui.editing.editor import Editor
from gui.panels.block_form import BlockForm
from gui.panels.fields import TextField
from gui.panels.level_form import LevelForm
from gui.panels.project_form import ProjectForm
from gui.panels.wire_form import WireForm

Page = BlockForm | WireForm | ProjectForm | LevelForm


class Inspector(QScrollArea):
    slider_wanted = Signal(str, object)
    """For a parameter with its block, or for a variable of the level with None."""

    def __init__(self, editor: Editor) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._editor, scene = editor, editor.scene
        self._level = scene.document.level
        self.page: Page = ProjectForm(scene.document)
        self.setWidget(self.page)
        scene.picked.connect(self.refresh)
        scene.document.changed.connect(self.refresh)
        scene.document.about_to_be_used.connect(self._hand_over)
        self.refresh()

    def sizeHint(self) -> QSize:
        return QSize(300, 400)

    def _new_page(self) -> Page | None:
        """None if the present one still serves."""
        scene, document = self._editor.scene, self._editor.document
        page = self.page if self._level == document.level else None
        blocks, signals = scene.selected_blocks(), {wire.start for wire in scene.selected_wires()}
        if len(blocks) == 1:
            if isinstance(page, BlockForm) and page.name == blocks[0] and page.is_current:
                return None
            form = BlockForm(self._editor, blocks[0])
            form.slider_wanted.connect(self.slider_wanted)
            form.rules_wanted.connect(self._show_rules)
            return form
        if len(signals) == 1 and not blocks:
            return (
                None
                if isinstance(page, WireForm) and page.signal in signals
                else WireForm(document, *signals)
            )
        if isinstance(page, (ProjectForm, LevelForm)):
            return None
        return LevelForm(document) if document.level else ProjectForm(document)

    def refresh(self) -> None:
        if (page := self._new_page()) is not None:
            old, self.page, self._level = self.page, page, self._editor.document.level
            # One of the old page's fields may be the very caller, and it must not commit as it loses the focus.
            for field in old.findChildren(TextField):
                field.edit.blockSignals(True)
            self.takeWidget()
            old.deleteLater()
            self.setWidget(page)
        self.page.refresh()

    def _show_rules(self) -> None:
        if isinstance(self.page, BlockForm) and (rules := self.page.rules) is not None:
            self.verticalScrollBar().setValue(rules.y())
            rules.choice.setFocus()

    def _hand_over(self) -> None:
        for field in self.page.findChildren(TextField):
            field.hand_over()
