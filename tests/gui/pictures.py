"""Finds what spoils the picture of a diagram, from the lines that are drawn and not from the router's own grid."""

from itertools import combinations, pairwise

from PySide6.QtCore import QPointF, QRectF


def _stretch(a, b):
    return QRectF(QPointF(*a), QPointF(*b)).normalized().adjusted(-0.4, -0.4, 0.4, 0.4)


def faults_in(scene):
    boxes = [(name, box) for name, figure in scene.figures.items() for box in (figure.body, *figure.writing)]
    boxes += [(repr(item.note.text), item.box) for item in scene.notes]
    boxes = [(name, box.adjusted(1, 1, -1, -1)) for name, box in boxes]
    stretches = [(wire, a, b) for wire, item in scene.wires.items() for a, b in pairwise(item.corners)]
    faults = [
        f"{a} overlaps {b}"
        for (a, one), (b, other) in combinations(boxes, 2)
        if a != b and one.intersects(other)
    ]
    for wire, a, b in stretches:
        if a[0] != b[0] and a[1] != b[1]:
            faults.append(f"{wire} slants")
        faults += [f"{wire} runs through {name}" for name, box in boxes if _stretch(a, b).intersects(box)]
    for (wire, *ends), (other, *other_ends) in combinations(stretches, 2):
        common = _stretch(*ends) & _stretch(*other_ends)
        if wire.start != other.start and max(common.width(), common.height()) > 1:
            faults.append(f"{wire} shares a stretch with {other}")
    return faults


def crossings_in(scene):
    stretches = [(wire.start, a, b) for wire, item in scene.wires.items() for a, b in pairwise(item.corners)]
    found = {
        _stretch(*ends).intersected(_stretch(*other_ends)).center().toTuple()
        for (signal, *ends), (other, *other_ends) in combinations(stretches, 2)
        if signal != other and _stretch(*ends).intersects(_stretch(*other_ends))
    }
    return len(found)
