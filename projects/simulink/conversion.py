"""Builds a project's diagram from a model's systems, with a scalar wire for each entry of a vector."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import count

from blocks import limits
from blocks.declaration import declared
from blocks.expressions import stored
from blocks.model import Block, Diagram, Port, Settings, Wire
from blocks.names import free_name
from blocks.problems import ModelError, Problem, listing, shortened
from projects.layout import Label, Layout
from projects.simulink import continuous, controllers, sampled
from projects.simulink.algebra import over, spelled
from projects.simulink.sections import too_many_blocks
from projects.simulink.signals import CONDUITS, JOINERS, Signals, tag_of
from projects.simulink.source import End, Node, System
from projects.simulink.spreading import spread
from projects.simulink.translation import Translation, Translator
from projects.simulink.variants import wire_choices
from projects.simulink.workspace import Workspace

_TRANSLATORS = continuous.TRANSLATORS | sampled.TRANSLATORS | controllers.TRANSLATORS
_LIBRARIES = ("simulink/", "simulink_extras/", "simulink3/", "cstblocks/", "slpidlib/")
_RESOLVED = (*JOINERS, *CONDUITS, "Demux", "Terminator", "GotoTagVisibility")
_LINKS = ("Inport", "Outport", "Goto", "From")
_CONTINUOUS = (
    "integrator",
    "transfer_function",
    "state_space",
    "derivative",
    "delay",
    "variable_delay",
    "pid",
)
_NEVER_HELD = ("constant", "scope", "display", "xy_scope", "placeholder", "transfer_function")


def _translator(node: Node) -> Translator:
    name = node.kind.rpartition("/")[2] if node.kind.startswith(_LIBRARIES) else node.kind
    if name not in _TRANSLATORS:
        raise ModelError("")
    return _TRANSLATORS[name]


class Conversion:
    def __init__(self, root: System, workspace: Workspace, settings: Settings, notes: list[Problem]) -> None:
        self.unsupported: list[Problem] = []
        self._notes, self._settings = notes, settings
        stop = workspace.number(str(settings.stop)) or 0
        self._stop = stop if 0 < stop < math.inf else 10
        self._spaces: dict[Node, Workspace] = {}
        self._refusals: dict[Node, str] = {}
        self._prepare(root, workspace)
        self._signals = Signals(root)
        self._times: dict[Node, str | None] = {}
        self._trials = {node: self._try(node) for node in self._signals.nodes if _is_plain(node)}
        self._signals.settle(self._output_width)
        self._tags: dict[tuple[Node, int], str] = {}
        self._size = 0

    def _prepare(self, system: System, workspace: Workspace) -> None:
        """Settle which blocks take part, and which variables each sees."""
        for node in list(system.nodes.values()):
            state, self._spaces[node] = node.values.get("Commented", "off"), workspace
            if state == "through":
                node.kind, node.inside = "Through", None
                self._notes.append(Problem("it is commented through, so a wire takes its place.", node.path))
            elif state == "on":
                del system.nodes[node.name]
                self._notes.append(
                    Problem("it is commented out, so it is left out with its wires.", node.path)
                )
                continue
            elif (node.mask or node.mask_code) and "/" not in node.kind:
                self._spaces[node] = workspace.masked(node.mask, node.mask_code, node.path, bool(node.inside))
            if node.inside and node.values.get("Variant") == "on":
                try:
                    wire_choices(node, node.inside, self._spaces[node], self._notes)
                except ModelError as error:
                    node.inside, self._refusals[node] = None, str(error)
            if node.inside:
                if node.values.get("SystemSampleTime", "-1") != "-1":
                    self._notes.append(Problem("its own sample time is left out.", node.path))
                self._prepare(node.inside, self._spaces[node])
        for node in system.nodes.values():
            node.feeds = {port: end for port, end in node.feeds.items() if end.node.name in system.nodes}

    def _translation(self, node: Node, lane: int = 0) -> Translation:
        width = max(sum(self._signals.entering(node)), 1)
        return Translation(node, self._spaces[node], self._stop, partial(self._inherited, node), lane, width)

    def _try(self, node: Node) -> Translation:
        """Before widths and inherited times are known, learn what the block itself says of them."""
        trial = replace(self._translation(node), inherited_time=lambda: ("-1", False))
        with suppress(ModelError):
            block = self._translated(trial)
            period = block.parameters.get("sample_time")
            if period is None and block.type in _CONTINUOUS:
                self._times[node] = None
            elif block.type not in (*_NEVER_HELD, "pulse") and node.kind != "Memory":
                own = trial.own_time() if period is None else str(period) * (period != -1)
                if own:
                    # A mask's variables mean nothing to the blocks outside it.
                    value = trial.workspace.number(own) if trial.workspace.is_mask else None
                    self._times[node] = own if value is None else spelled(value)
        return trial

    def _inherited(self, node: Node) -> tuple[str, bool]:
        def size(period: str) -> float:
            return self._spaces[node].number(period) or math.inf

        if upstream := list(self._signals.upstream_times(node, self._times)):
            return min(upstream, key=size), True
        if self._settings.step != "auto":
            return str(self._settings.step), False
        return min(
            filter(None, self._times.values()), key=size, default=over(str(self._settings.stop), "50")
        ), False

    def _translated(self, translation: Translation) -> Block:
        node = translation.node
        if node in self._refusals:
            raise ModelError(self._refusals[node])
        translator = _translator(node)
        block = translator(translation)
        is_plain = translator in continuous.TRANSLATORS.values() and "sample_time" not in block.parameters
        if is_plain and block.type not in _NEVER_HELD and (period := translation.own_time()):
            translation.notes.append("it has a sample time, so it is now a subsystem with a hold.")
            return sampled.held(block, len(declared(block, {}).input_labels()), period)
        return block

    def _output_width(self, node: Node) -> int | None:
        if (trial := self._trials.get(node)) is None:
            return None
        return (
            trial.copies * trial.outputs
            if trial.gathers
            else max(trial.copies, *self._signals.entering(node), 1)
        )

    def _copies(self, node: Node) -> list[Block]:
        """One block, or one for each entry of the vector that it works on."""
        trial, copies = self._trials[node], []
        try:
            for lane in range(trial.copies if trial.gathers else self._output_width(node) or 1):
                copies.append(self._translated(translation := self._translation(node, lane)))
                self._notes += [Problem(text, node.path) for text in translation.notes]
        except ModelError as error:
            return [self._placeholder(node, str(error))]
        if "int" in (kind := node.values.get("OutDataTypeStr", "")).partition("(")[0][:4] or "fixdt" in kind:
            self._notes.append(
                Problem(f"it works with real numbers, and not with {shortened(kind)}.", node.path)
            )
        return copies

    def _placeholder(self, node: Node, cause: str) -> Block:
        kind = shortened(node.kind.rpartition("/")[2].strip() or "Unknown")
        text = f"{kind} is not supported{f' here: {cause}' * bool(cause)}. A placeholder keeps its wires. Replace it."
        self.unsupported.append(Problem(text, node.path))
        self._trials[node].gathers = True
        inputs = min(sum(self._signals.entering(node)), limits.PORTS)
        return Block("placeholder", {"original": kind, "inputs": inputs, "outputs": node.outputs})

    def _tag(self, goto: Node, lane: int) -> str:
        """Each has its own, since tags are seen further here than in Simulink."""
        if (goto, lane) not in self._tags:
            self._tags[goto, lane] = tag = free_name(tag_of(goto), set(self._tags.values()), "_")
            if tag != tag_of(goto):
                self._notes.append(Problem(f'it sends with the tag "{tag}", which no other has.', goto.path))
        return self._tags[goto, lane]

    def _port_width(self, node: Node) -> int:
        return self._signals.widths[End(node, 1)]

    def _blocks_of(self, system: System, inside: dict[str, Layout]) -> dict[Node, list[Block]]:
        made: dict[Node, list[Block]] = {}
        for kind in ("Inport", "Outport"):
            numbers = count(1)
            for node in system.ports(kind):
                made[node] = [
                    Block(kind.lower(), {"port": next(numbers)}) for _ in range(self._port_width(node))
                ]
        for node in system.nodes.values():
            if node.inside:
                diagram, inside[node.name] = self.level(node.inside)
                space = self._spaces[node]
                own = space.variables if node.mask or node.mask_code else {}
                variables = {name: stored(formula) for name, formula in own.items()}
                made[node] = [Block("subsystem", {"variables": variables} if variables else {}, diagram)]
            elif node.kind == "From" and node not in self._signals.senders:
                self._notes.append(Problem("no Goto sends to it, so it is now a constant 0.", node.path))
                made[node] = [Block("constant", {"value": 0})]
            elif node.kind in ("Goto", "From"):
                goto, lanes = self._signals.senders.get(node, node), range(self._port_width(node))
                made[node] = [Block(node.kind.lower(), {"tag": self._tag(goto, lane)}) for lane in lanes]
            elif _is_plain(node):
                made[node] = self._copies(node)
            self._size += len(made.get(node, ()))
            if self._size > limits.BLOCKS:
                raise too_many_blocks()
        if gone := [
            node.path for node in system.nodes.values() if node not in made and node.kind != "Through"
        ]:
            self._notes.append(
                Problem(
                    f"Left out, since each signal has its own wire and may end open: {listing(gone, 20)}."
                )
            )
        return made

    def level(self, system: System) -> tuple[Diagram, Layout]:
        inside: dict[str, Layout] = {}
        made, taken = self._blocks_of(system, inside), set(system.nodes)
        names: dict[Node, list[str]] = {}
        for node, copies in made.items():
            names[node] = [node.name]
            for _ in copies[1:]:
                names[node].append(name := free_name(node.name, taken, " "))
                taken.add(name)
            if len(copies) > 1:
                self._notes.append(
                    Problem(f"it carries a vector, so it is now {listing(names[node])}.", node.path)
                )
        scalar = cache(partial(self._scalar, made, names))
        wires = [
            Wire(str(source), str(target))
            for node in made
            for target, feed, lane in self._entrances(node, names[node])
            if (source := scalar(feed, lane))
        ]
        labels: dict[str, Label] = {}
        for node in system.nodes.values():
            for port, text in node.labels.items():
                if self._signals.widths[End(node, port)] == 1 and (source := scalar(End(node, port), 0)):
                    labels.setdefault(str(source), Label(text))
        blocks = {name: block for node in made for name, block in zip(names[node], made[node], strict=True)}
        diagram = Diagram(blocks, tuple(wires))
        places, notes = spread(diagram, names, labels, system.notes)
        return diagram, Layout(places, {}, notes, inside, labels)

    def _entrances(self, node: Node, names: Sequence[str]) -> list[tuple[Port, End, int]]:
        """Each scalar input, with the output and the entry of it that feeds it."""
        if node.inside:
            widths = [self._port_width(port) for port in node.inside.ports("Inport")]
        elif node in self._trials and self._trials[node].gathers:
            widths = self._signals.entering(node)
        else:
            return [
                (Port(name, port), feed, lane)
                for lane, name in enumerate(names)
                for port, feed in sorted(node.feeds.items(), key=lambda item: item[0])
            ]
        lanes = [(port, lane) for port, width in enumerate(widths, start=1) for lane in range(width)]
        return [
            (Port(name, number), node.feeds[port], lane)
            for name in names
            for number, (port, lane) in enumerate(lanes, start=1)
            if port in node.feeds
        ]

    def _scalar(
        self, made: dict[Node, list[Block]], names: dict[Node, list[str]], end: End, lane: int
    ) -> Port | None:
        """The output behind one entry of a signal. A scalar serves every entry."""
        seen: dict[End, set[int]] = defaultdict(set)
        while lane not in seen[end]:
            seen[end].add(lane)
            node, port = end
            lane = min(lane, self._signals.widths[end] - 1)
            if node.inside:
                return Port(
                    node.name, sum(self._signals.widths[End(node, p)] for p in range(1, port)) + lane + 1
                )
            if node in made:
                if made[node][0].type == "placeholder":
                    return Port(node.name, port)
                copy, output = divmod(lane, self._trials[node].outputs if node in self._trials else 1)
                return Port(names[node][min(copy, len(names[node]) - 1)], output + port)
            if node.kind == "Demux":
                port, lane = 1, self._signals.share(node, port).start + lane
            elif node.kind in JOINERS:
                port, lane = [
                    (p, k)
                    for p, width in enumerate(self._signals.entering(node) or [1], start=1)
                    for k in range(width)
                ][lane]
            if port not in node.feeds:
                break
            end = node.feeds[port]
        return None


def _is_plain(node: Node) -> bool:
    return not node.inside and node.kind not in (*_RESOLVED, *_LINKS)
