"""A model as Simulink has it: systems of blocks and lines, whichever file they came in."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from blocks import limits
from blocks.names import free_name
from blocks.problems import Problem, shortened
from projects.layout import Note
from projects.project import FileError
from projects.simulink.containers import Contents
from projects.simulink.sections import RESAVE, Section, too_deep, too_many_blocks

_CONTROLS = {"EnablePort": "enable", "TriggerPort": "trigger", "ActionPort": "ifaction", "ResetPort": "reset"}
_NUMERIC_FIELDS = ("edit", "slider", "dial", "spinbox", "checkbox")
_MOST_LINES = 20 * limits.BLOCKS
_FURTHEST = 100_000


class End(NamedTuple):
    node: Node
    port: int


@dataclass(eq=False)
class Node:
    """A block. The `kind` of one from a library is its path there."""

    name: str
    kind: str
    values: dict[str, str]
    system: System
    box: tuple[float, ...]
    """Left, top, right and bottom."""
    inside: System | None = None
    mask: dict[str, str] = field(default_factory=dict)
    mask_code: str = ""
    feeds: dict[int, End] = field(default_factory=dict)
    """The source of each input that has one."""
    inputs: int = 0
    outputs: int = 0
    labels: dict[int, str] = field(default_factory=dict)

    @property
    def path(self) -> str:
        return f"{self.system.owner.path}/{self.name}" if self.system.owner else self.name

    @property
    def port(self) -> int:
        return _count(self.values.get("Port", "1")) or 1

    def feed(self, port: int, source: End) -> None:
        self.feeds[port] = source
        self.inputs = max(self.inputs, port)
        source.node.outputs = max(source.node.outputs, source.port)


@dataclass(eq=False)
class System:
    owner: Node | None
    nodes: dict[str, Node] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def add(self, name: str, kind: str, values: dict[str, str], box: tuple[float, ...]) -> Node:
        name = free_name(name, self.nodes, " ")
        self.nodes[name] = node = Node(name, kind, values, self, box)
        return node

    def ports(self, kind: str) -> list[Node]:
        return sorted((node for node in self.nodes.values() if node.kind == kind), key=lambda node: node.port)

    def walk(self) -> Iterator[Node]:
        for node in self.nodes.values():
            yield node
            if node.inside:
                yield from node.inside.walk()


def collapsed(text: str) -> str:
    return " ".join(text.split())


def _count(text: str) -> int:
    return int(text) if re.fullmatch(r"\s*[0-9]{1,3}\s*", text) else 0


def _position(section: Section) -> list[float]:
    found = re.findall(r"-?[0-9]+(?:\.[0-9]+)?", section.values.get("Position", "")[:200])
    return [min(max(float(number), -_FURTHEST), _FURTHEST) for number in found]


class SourceReader:
    def __init__(self, contents: Contents, notes: list[Problem]) -> None:
        self._parts, self._notes = contents.parts, notes
        self._blocks = self._lines = 0
        self._defaults = {
            block.values.get("BlockType", ""): block.values
            for tree in (contents.model, contents.parts.get("bddefaults", Section("")))
            for section in tree.walk()
            if section.kind == "BlockParameterDefaults"
            for block in section.children
        }

    def system(self, section: Section, owner: Node | None = None, depth: int = 0) -> System:
        if depth > limits.NESTING:
            raise too_deep()
        if reference := section.values.get("Ref"):
            if not (found := self._parts.get(reference, Section("")).each("System")):
                raise FileError(f'its part "{shortened(reference)}" is missing. {RESAVE}')
            section = found[0]
        system, blocks = System(owner), section.each("Block")
        self._blocks += len(blocks)
        if self._blocks > limits.BLOCKS:
            raise too_many_blocks()
        by_name: dict[str, Node] = {}
        by_sid: dict[str, Node] = {}
        # Those whose names can stay choose first.
        for block in sorted(
            blocks, key=lambda b: not re.fullmatch(r"[^:/]*[^:/\s]\s*", b.values.get("Name", "")[:200])
        ):
            node = self._node(block, system, depth)
            by_name[block.values.get("Name", "")] = by_sid[block.values.get("SID", "")] = node
        for line in section.each("Line"):
            self._line(line, by_name, by_sid, owner)
        for block in blocks:
            if block.values.get("IOType") == "siggen":
                _attach_generator(block, by_name)
        system.notes = [note for each in section.each("Annotation") if (note := _note(each))]
        for node in [node for node in system.nodes.values() if node.kind in _CONTROLS and owner]:
            number = str(len(system.ports("Inport")) + 1)
            left, top, _, bottom = node.box
            port = system.add(
                _CONTROLS[node.kind], "Inport", {"Port": number}, (left - 70, top, left - 40, bottom)
            )
            node.feed(1, End(port, 1))
            node.values["Port"] = number
        return system

    def _node(self, block: Section, system: System, depth: int) -> Node:
        kind = block.values.get("BlockType", "Unknown")
        values = self._defaults.get(kind, {}) | block.values
        if kind == "Reference":
            kind = collapsed(values.get("SourceBlock", kind))
        elif values.get("SFBlockType", "NONE") != "NONE" or values.get("MaskType") == "Stateflow":
            kind = values.get("SFBlockType", "Stateflow")
        name, box = collapsed(values.get("Name", "")), tuple(_position(block))
        allowed = re.sub("[/:]", "_", name)
        box = box if len(box) == 4 else (80.0 * len(system.nodes), 0, 80.0 * len(system.nodes) + 30, 30)
        node = system.add(allowed or re.sub(".*[/:]", "", kind) or "Block", kind, values, box)
        if node.name != name:
            self._notes.append(
                Problem(f'its name was "{name}", which is empty, taken or not allowed.', node.path)
            )
        counts = [*re.findall(r"[0-9]+", values.get("Ports", "")[:100]), "0", "0"]
        for ports in block.each("PortCounts"):
            counts = [ports.values.get("in", "0"), ports.values.get("out", "0")]
        node.inputs, node.outputs = map(_count, counts[:2])
        node.mask, node.mask_code = _mask(block)
        if kind == "SubSystem":
            node.inside = self.system([*block.each("System"), Section("System")][0], node, depth + 1)
        return node

    def _line(
        self, line: Section, by_name: dict[str, Node], by_sid: dict[str, Node], owner: Node | None
    ) -> None:
        def end(section: Section, side: str) -> End | None:
            if side in section.values:
                sid, _, port = section.values[side].partition("#")
                node = by_sid.get(sid)
            elif f"{side}Block" in section.values:
                node, port = (
                    by_name.get(section.values[f"{side}Block"]),
                    section.values.get(f"{side}Port", "1"),
                )
            else:
                return None
            return End(node, number) if node and (number := _port_number(node, port.lower(), side)) else None

        source, sections = end(line, "Src"), list(line.walk())
        self._lines += len(sections)
        if self._lines > _MOST_LINES:
            raise FileError(f"it has more lines than the limit of {_MOST_LINES:,}. Split the model.")
        tips = [end(s, "Dst") for s in sections if {"Dst", "DstBlock"} & s.values.keys()]
        for target in tips:
            if source and target:
                target.node.feed(target.port, source)
        if not (source and tips and all(tips)):
            text = "a line that joins no output to an input is left out."
            self._notes.append(
                Problem(
                    text, next((e.node.path for e in (source, *tips) if e), owner.path if owner else None)
                )
            )
        if source and (name := collapsed(line.values.get("Name", ""))):
            source.node.labels[source.port] = name


def _attach_generator(block: Section, by_name: dict[str, Node]) -> None:
    """A signal generator feeds inputs without a line. It lists them as `name:i1`."""
    generator = by_name[block.values.get("Name", "")]
    for text in (t for each in block.each("List") for key, t in each.values.items() if key.endswith("Sigs")):
        for name, port in (entry.rpartition(":i")[::2] for entry in text.split("|")):
            if name in by_name and _count(port):
                by_name[name].feed(_count(port), End(generator, 1))
                left, top, _, bottom = by_name[name].box
                generator.box = left - 60, top, left - 30, bottom


def _port_number(node: Node, port: str, side: str) -> int:
    """Ports that have a name in place of a number come after the others. 0 if it carries no signal."""
    if number := _count(port.removeprefix("in:").removeprefix("out:")):
        return number
    word = port.partition(":")[0]
    if word not in (*_CONTROLS.values(), "state"):
        return 0
    if node.inside:
        return next((each.port for each in node.inside.nodes.values() if _CONTROLS.get(each.kind) == word), 0)
    return int(node.values.setdefault(f"#{word}", str((node.outputs if side == "Src" else node.inputs) + 1)))


def _mask(block: Section) -> tuple[dict[str, str], str]:
    """The values of its numeric fields, and its code."""
    values = block.values
    for mask in block.children:
        if mask.kind == "Mask" or mask.is_a("Simulink.Mask"):
            fields = [each.values for each in mask.walk() if {"Name", "Value"} <= each.values.keys()]
            numeric = [each for each in fields if each.get("Type", "edit") in _NUMERIC_FIELDS]
            found = {each["Name"]: each["Value"] for each in numeric if each.get("Evaluate") != "off"}
            return found, mask.values.get("Initialization", "")
    texts = dict(enumerate(values.get("MaskValueString", "").split("|"), start=1))
    styles = dict(enumerate(re.sub(r"\([^()]*\)", "", values.get("MaskStyleString", "")).split(","), start=1))
    found = {
        name: texts.get(int(index), "")
        for name, index in re.findall(r"\b(\w+)\s*=\s*@([0-9]{1,4})", values.get("MaskVariables", ""))
        if (styles.get(int(index)) or "edit") in _NUMERIC_FIELDS
    }
    return found, values.get("MaskInitialization", "")


def _note(annotation: Section) -> Note | None:
    text = annotation.values.get("Name") or annotation.values.get("Text", "")
    if annotation.values.get("Tag") == "VSSAddChoiceText":  # Simulink's own help on editing variants
        return None
    if annotation.values.get("Interpreter") == "rich":
        body = re.sub(r"</p>|<br ?/?>", "\n", text.rpartition("</head>")[2].replace("\n", ""))
        text = html.unescape(re.sub(r"<[^<>]*>", "", body))
    x, y, *_ = *_position(annotation), 0, 0
    return Note(x, y, text.strip()) if text.strip() else None
