"""Translates the blocks that have no sample time of their own. Defaults are those that a file leaves out."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial, reduce

from blocks import limits
from blocks.coefficients import ratio_formula
from blocks.expressions import stored
from blocks.model import Block
from blocks.problems import ModelError, shortened
from blocks.syntax import ONE_ARGUMENT
from projects.simulink import algebra
from projects.simulink.algebra import Lti, minus, over, plus, times
from projects.simulink.matlab import evaluated
from projects.simulink.translation import Translation, Translator, block, composite, expression
from projects.simulink.workspace import Workspace

_FORMULAS = {
    **{name: f"{name}(u1)" for name in ONE_ARGUMENT},
    "10^u": "10^u1",
    "square": "u1^2",
    "magnitude^2": "u1^2",
    "reciprocal": "1/u1",
    "rSqrt": "1/sqrt(u1)",
    "pow": "u1^u2",
    "hypot": "sqrt(u1^2+u2^2)",
    "atan2": "atan2(u1, u2)",
}


def _like(kind: str, **parameters: str) -> Translator:
    """A block that differs only in its parameters' names. Each is given as `Name=default`."""
    return lambda t: block(kind, **{key: t.scalar(*source.split("=")) for key, source in parameters.items()})


def _signs(t: Translation, usual: str, default: str) -> str:
    """One sign alone works on all the entries of a vector."""
    text = re.sub(r"[|\s]", "", t.text("Inputs", default))
    if text.strip("+-*/"):
        count = t.workspace.number(t.scalar("Inputs", default)) or 0
        if not 1 <= count <= limits.PORTS:
            raise ModelError("its number of inputs is unknown")
        text = usual * int(count)
    t.gathers = len(text) == 1
    return text * t.width if t.gathers else text


def _product(t: Translation) -> Block:
    t.require(Multiplication="Element-wise(.*)")
    return Block("product", {"signs": _signs(t, "*", "2")})


def _min_max(t: Translation) -> Block:
    return Block("min_max", {"function": t.text("Function", "min"), "inputs": len(_signs(t, "+", "1"))})


def _gain(t: Translation) -> Block:
    way, rows = t.text("Multiplication"), algebra.matrix(t.value("Gain", "1"))
    if not way.startswith("Matrix") or len(algebra.entries(rows)) <= 1:
        return block("gain", gain=t.scalar("Gain", "1"))
    rows = algebra.transposed(rows) if "u*K" in way else rows
    t.gathers, t.copies = True, len(rows)
    terms = [times(entry, f"u{port}") for port, entry in enumerate(rows[t.lane], start=1)]
    return expression(reduce(plus, terms), len(terms))


def _function(default: str, t: Translation) -> Block:
    if (name := t.text("Operator", default)) not in _FORMULAS:
        raise ModelError(f'its function is "{shortened(name)}"')
    return expression(_FORMULAS[name], 1 + ("u2" in _FORMULAS[name]))


def _fcn(t: Translation) -> Block:
    t.gathers = True
    text = re.sub(r"\bu\s*\[([^\[\]]*)\]", r"u(\1)", t.text("Expr|Expression", "sin(u[1])"))
    names = Workspace([], t.workspace)
    names.values["u"] = (tuple(f"u{port}" for port in range(1, t.width + 1)),)
    return expression(algebra.scalar(evaluated(re.sub(r"\bu\b(?!\s*\()", "u(1)", text), names)), t.width)


def _ramp(t: Translation) -> Block:
    time, slope, first = t.scalar("start", "0"), t.scalar("slope", "1"), t.scalar("X0|InitialOutput", "0")
    ramp = block("ramp", time=time, slope=slope)
    return (
        ramp
        if first == "0"
        else composite({"ramp": (ramp, ""), "y": (expression(plus("u1", first)), "ramp")}, 0)
    )


def _sine(t: Translation) -> Block:
    t.require(TimeSource="Use simulation time")
    frequency, phase = t.scalar("Frequency", "1"), t.scalar("Phase", "0")
    if t.text("SineType") == "Sample based":
        turn = over("2*pi", t.scalar("Samples", "10"))
        frequency, phase = over(turn, t.sample_time()), times(turn, t.scalar("Offset", "0"))
    amplitude, bias = t.scalar("Amplitude", "1"), t.scalar("Bias", "0")
    return block("sine", amplitude=amplitude, frequency=frequency, phase=phase, bias=bias)


def _signal_generator(t: Translation) -> Block:
    t.require(WaveForm="sine", TimeSource="Use simulation time")
    frequency = times("2*pi" if t.text("Units", "Hertz") == "Hertz" else "1", t.scalar("Frequency", "1"))
    return block("sine", amplitude=t.scalar("Amplitude", "1"), frequency=frequency)


def _integrator(t: Translation) -> Block:
    t.require(ExternalReset="none", InitialConditionSource="internal", WrapState="off")
    t.require(ShowSaturationPort="off", ShowStatePort="off")
    return block("integrator", initial=t.scalar("InitialCondition", "0"), **output_limits(t))


def output_limits(t: Translation) -> dict[str, str]:
    if not t.is_on("LimitOutput"):
        return {}
    return {
        "lower": t.scalar("LowerSaturationLimit", "-inf"),
        "upper": t.scalar("UpperSaturationLimit", "inf"),
    }


def fraction(t: Translation, denominator: str) -> Lti:
    """A numerator with several rows gives as many outputs."""
    rows, bottom = algebra.matrix(t.value("Numerator", "1")), t.entries("Denominator", denominator)
    if not (rows and bottom):
        raise ModelError("a polynomial is empty")
    if len(bottom) == 1 and bottom[0].isidentifier() and t.workspace.number(bottom[0]) is None:
        t.notes.append(
            f"{bottom[0]} stands for a list of coefficients, which a variable cannot hold. "
            "Give its value with the import, or type the transfer function into the block."
        )
    t.copies = len(rows)
    return Lti(rows[min(t.lane, len(rows) - 1)], bottom)


def factored(t: Translation, symbol: str, poles: str) -> str:
    def product(key: str, default: str) -> list[str]:
        return [minus(symbol, root) for root in t.entries(key, default)]

    top = reduce(times, product("Zeros", "1"), algebra.scalar(t.value("Gain", "1")))
    return ratio_formula(top, reduce(times, product("Poles", poles), "1"))


def _state_space(t: Translation) -> Block:
    a, b, c, d = (algebra.matrix(t.value(key, "1")) for key in "ABCD")
    t.gathers, t.outputs = True, max(len(c), 1)
    matrices = {"a": a, "b": b, "c": c}
    if any(entry != "0" for entry in algebra.entries(d)):
        matrices["d"] = d * len(c) if len(d) == 1 else d
    initial = t.entries("X0|InitialCondition", "0")
    if any(entry != "0" for entry in initial):
        matrices["initial"] = (initial * len(a) if len(initial) == 1 else initial,)
    return Block("state_space", {key: _written(rows) for key, rows in matrices.items()})


def _written(rows: algebra.Matrix) -> str:
    return "[" + "; ".join(" ".join(entry.replace(" ", "") for entry in row) for row in rows) + "]"


def _lti_system(t: Translation) -> Block:
    if not all(map(t.is_zero, t.entries("IC", "[]"))):
        raise ModelError("it has an initial state")
    system = algebra.as_lti(t.value("sys", "tf(1,[1 1])"))
    if system.sample_time != "0":
        return Block(
            "discrete_transfer_function", {"g": system.formula(), "sample_time": stored(system.sample_time)}
        )
    if system.bottom == ("1",) and len(system.top) == 1 and t.workspace.number(system.top[0]) is None:
        t.notes.append(
            f"{system.top[0]} stands for a system, which a variable cannot hold. "
            "Give its value with the import, or type the transfer function into the block."
        )
    for _ in range(algebra.degree(system.top) - algebra.degree(system.bottom)):
        system = replace(system, bottom=algebra.convolved(system.bottom, (t.derivative_filter(), "1")))
    return Block("transfer_function", {"g": system.formula()})


def _variable_delay(t: Translation) -> Block:
    if t.text("VariableDelayType", "Variable time delay") != "Variable time delay":
        t.notes.append(
            "it now delays by its second input as that stands. That is the same only while it is constant."
        )
    initial = t.scalar("InitialOutput|InitialInput", "0")
    return block("variable_delay", maximum=t.scalar("MaximumDelay", "10"), initial=initial)


def _switch(t: Translation) -> Block:
    criterion = t.text("Criteria", "u2 >= Threshold")
    if "~=" in criterion:
        switch = block("switch", passes="above")
        return composite({"size": (expression("abs(u1)"), "u2"), "y": (switch, "u1 size u3")}, 3)
    passes = "at_or_above" if ">=" in criterion else "above"
    return block("switch", threshold=t.scalar("Threshold", "0"), passes=passes)


def _sign(t: Translation) -> Block:
    return expression("min(max(1e300*u1, -1), 1)")


def _lookup(t: Translation) -> Block:
    if t.node.kind == "Lookup":
        method, points, values = (
            t.text("LookUpMeth", "Interpolation-Extrapolation"),
            "InputValues",
            "Table|OutputValues",
        )
        if not method.startswith("Interpolation"):
            raise ModelError(f'its method is "{shortened(method)}"')
        holds, defaults = "Extrapolation" not in method, ("[-4:5]", "[-4:5]")
    else:
        if t.text("NumberOfTableDimensions", "2") != "1" or not t.text("InterpMethod", "Linear").startswith(
            "Linear"
        ):
            raise ModelError("it is not linear in one dimension")
        t.require(BreakpointsSpecification="Explicit values", DataSpecification="Table and breakpoints")
        holds, points, values = "Clip" in t.text("ExtrapMethod"), "BreakpointsForDimension1", "Table"
        defaults = "[10 22 31]", "[4 5 6]"
    lists = [
        _written((t.entries(key, default),)) for key, default in zip((points, values), defaults, strict=True)
    ]
    return block(
        "lookup_table", breakpoints=lists[0], values=lists[1], outside="hold" if holds else "extrapolate"
    )


def _scope(t: Translation) -> Block:
    t.gathers = True
    if t.node.kind != "Scope":
        t.notes.append("it is now a scope, whose signals can be exported.")
    return Block("scope", {"inputs": t.width})


TRANSLATORS: dict[str, Translator] = {
    "Constant": _like("constant", value="Value=1"),
    "Ground": lambda t: block("constant", value="0"),
    "Step": _like("step", time="Time=1", before="Before=0", after="After=1"),
    "Clock": _like("clock"),
    "Ramp": _ramp,
    "Sin": _sine,
    "SignalGenerator": _signal_generator,
    "Gain": _gain,
    "Slider Gain": _like("gain", gain="gain=1"),
    "Sum": lambda t: Block("sum", {"signs": _signs(t, "+", "++")}),
    "Product": _product,
    "MinMax": _min_max,
    "Bias": lambda t: expression(plus("u1", t.scalar("Bias", "0"))),
    "UnaryMinus": lambda t: block("gain", gain="-1"),
    "Abs": lambda t: expression("abs(u1)"),
    "Signum": _sign,
    "Sqrt": partial(_function, "sqrt"),
    "Math": partial(_function, "exp"),
    "Trigonometry": partial(_function, "sin"),
    "Fcn": _fcn,
    "Integrator": _integrator,
    "Derivative": lambda t: block("derivative", tf=t.derivative_filter()),
    "TransferFcn": lambda t: Block("transfer_function", {"g": fraction(t, "[1 2 1]").formula()}),
    "ZeroPole": lambda t: Block("transfer_function", {"g": factored(t, "s", "[0 1]")}),
    "StateSpace": _state_space,
    "LTI System": _lti_system,
    "TransportDelay": _like("delay", delay="DelayTime=1", initial="InitialOutput|InitialInput=0"),
    "VariableTransportDelay": _variable_delay,
    "Saturate": _like("saturation", lower="LowerLimit=-0.5", upper="UpperLimit=0.5"),
    "DeadZone": _like("dead_zone", lower="LowerValue=0", upper="UpperValue=0"),
    "Backlash": _like("backlash", width="BacklashWidth=1", initial="InitialOutput=0"),
    "Quantizer": _like("quantiser", interval="QuantizationInterval=0.5"),
    "Relay": _like(
        "relay",
        on_at="OnSwitchValue=eps",
        off_at="OffSwitchValue=eps",
        on="OnOutputValue=1",
        off="OffOutputValue=0",
    ),
    "Switch": _switch,
    "Lookup": _lookup,
    "Lookup_n-D": _lookup,
    **dict.fromkeys(
        ("Manual Switch", "ManualSwitch"),
        lambda t: block("manual_switch", position="2" if t.text("sw|CurrentSetting", "1") == "0" else "1"),
    ),
    **dict.fromkeys(("Scope", "ToWorkspace", "ToFile"), _scope),
    "XY Graph": _like("xy_scope"),
    "Display": _like("display"),
}
