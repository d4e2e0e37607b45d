"""Keeps the load of a tuning out of a predictor's model."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache

import networkx as nx

from blocks.system import System
from engine.wiring import Output, Source, Structure, Wiring

_wire = System(inputs=1)
_PASSING_ON = _wire.finish(_wire.inputs)
"""The template of every port and tag."""


@lru_cache(maxsize=16)
def with_own_input(wiring: Wiring, entry: Output, output: Output, control: Source) -> tuple[Wiring, Output]:
    """The wiring and the signal for a load at the loop's input, `entry`.

    A load that is added to a signal reaches all its branches, and no controller measures its load. So where
    the input also feeds the controller, the branches to the plant become a signal of their own.
    """
    templates, sources = wiring.structure.templates, wiring.structure.sources
    if control is None or entry == output:
        return wiring, entry
    graph = nx.DiGraph((source[0], block) for block, row in enumerate(sources) for source in row if source)
    graph.add_nodes_from(range(len(templates)))
    links = {(block, 0): row[0] for block, row in enumerate(sources) if templates[block] is _PASSING_ON}
    carriers = {entry}
    while more := {link for link, source in links.items() if source in carriers} - carriers:
        carriers |= more
    readers = {b for b, row in enumerate(sources) if carriers.intersection(row) and (b, 0) not in carriers}

    def leading_to(end: Output, avoiding: Output) -> set[int]:
        cut = nx.restricted_view(graph, [], [*graph.out_edges(avoiding[0])])
        return readers & ({end[0], *nx.ancestors(cut, end[0])} - {avoiding[0]})

    plant = leading_to(output, avoiding=entry)
    if not plant or not leading_to(control, avoiding=output) - plant:
        return wiring, entry
    own = len(templates), 0
    rows = [
        tuple(own if block in plant and source in carriers else source for source in row)
        for block, row in enumerate(sources)
    ]
    split = replace(
        wiring,
        names=(*wiring.names, wiring.names[entry[0]]),
        structure=Structure((*templates, _PASSING_ON), (*rows, (entry,))),
        linear_models=(*wiring.linear_models, ""),
    )
    return split, own
