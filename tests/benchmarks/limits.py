"""How long each refusal takes under a cap of 1 GB: python -m tests.benchmarks.limits [CASE ...]

Each time is that of the whole command, in a new process. It needs Linux, which enforces the cap.
"""

import json
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

from tests.engine.test_limits import CAPPED, TOO_LARGE, write

TARGET = 2
FIT = ["--time", "1", "--input", "2", "--output", "3"]


def project(name, folder):
    return ["run", write(folder, name), "-o", folder / "out.csv"]


def project_text(entries, folder):
    (path := folder / "far.lagsmith").write_text(f'{{"lagsmith": 1, {entries()}}}')
    return ["run", path]


def sparse(command, name, size, options, folder):
    with (folder / name).open("wb") as file:
        file.truncate(size)
    return [command, folder / name, *options]


def simulink_text(text, folder):
    (path := folder / "far.mdl").write_text(f"Model {{\nSystem {{\n{text()}}}\n}}\n")
    return ["import", path, "-o", folder / "out.lagsmith"]


def archive(command, name, part, megabytes, options, folder):
    with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as file, file.open(part, "w") as inside:
        for _ in range(megabytes):
            inside.write(b" " * 1_000_000)
    return [command, folder / name, *options]


def gains(count):
    return '"blocks": {' + ",".join(f'"k{n}":{{"type":"gain"}}' for n in range(count)) + "}"


def formula(text):
    return '"blocks": ' + json.dumps({"k": {"type": "gain", "gain": text}})


def boxes(depth):
    return '"blocks": ' + '{"b": {"type": "subsystem", "blocks": ' * depth + "{}" + "}}" * depth


def mdl_gains(count):
    return "".join(f'Block {{\nBlockType Gain\nName "k{n}"\n}}\n' for n in range(count))


def mdl_boxes(depth):
    return 'Block {\nBlockType SubSystem\nName "b"\nSystem {\n' * depth + "}\n}\n" * depth


CASES = {
    **{name: partial(project, name) for name in TOO_LARGE},
    "millions_of_blocks": partial(project_text, lambda: gains(3_500_000)),
    "a_formula_of_99_mb": partial(project_text, lambda: formula("1+" * 49_000_000 + "1")),
    "a_million_subsystems_deep": partial(project_text, lambda: boxes(1_000_000)),
    "simulink_bytes": partial(sparse, "import", "big.mdl", 100_000_001, ["-o", "out.lagsmith"]),
    "simulink_unpacked": partial(archive, "import", "a.slx", "simulink/blockdiagram.xml", 101, ["-o", "out"]),
    "simulink_blocks": partial(simulink_text, lambda: mdl_gains(10_001)),
    "simulink_millions": partial(simulink_text, lambda: mdl_gains(2_000_000)),
    "simulink_nesting": partial(simulink_text, lambda: mdl_boxes(33)),
    "data_bytes": partial(sparse, "fit", "big.csv", 500_000_001, FIT),
    "data_unpacked": partial(archive, "fit", "a.xlsx", "xl/workbook.xml", 501, FIT),
}


def is_refused_in_time(name):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", CAPPED + "import main; sys.exit(main.main(sys.argv[1:]))"]
        command += CASES[name](Path(folder))
        began = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
        seconds = time.perf_counter() - began
    is_refused = done.returncode == 2 and "limit" in done.stderr
    print(
        f"{name:28}{seconds:5.2f} s", "" if is_refused else f"NOT REFUSED: {done.stderr[-200:]}", flush=True
    )
    return is_refused and seconds <= TARGET


if __name__ == "__main__":
    sys.exit(False in [is_refused_in_time(name) for name in sys.argv[1:] or CASES])
