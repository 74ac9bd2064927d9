"""Generated fault trees, against SCRAM, which Debian packages as ``scram``."""

from timing import best, duration, ratio, report

# isort: split
import random
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import symbolic_mo as smo

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def tree(events):
    """Gates of three neighbours, level upon level. Some inputs are shared with the next gate."""
    draw, parts = random.Random(0), []
    level = [f'<basic-event name="e{i}"/>' for i in range(events)]
    for i in range(events):
        law = f'<float value="{10 ** draw.uniform(-7, -5):.3g}"/><system-mission-time/>'
        law = f"<exponential>{law}</exponential>"
        parts.append(f'<define-basic-event name="e{i}">{law}</define-basic-event>')
    while len(level) > 1:
        above = []
        for start in range(0, len(level), 3):
            inputs = level[start : start + draw.choice([3, 3, 4, 5])]
            kind = draw.choice(["or", "or", "and", *['atleast min="2"'] * (len(inputs) > 2)])
            body = f"<{kind}>{''.join(inputs)}</{kind.split()[0]}>" if inputs[1:] else inputs[0]
            above.append(f'<gate name="g{len(parts)}"/>')
            parts.append(f'<define-gate name="g{len(parts)}">{body}</define-gate>')
        level = above
    body = "".join(parts)
    return f'<opsa-mef><define-fault-tree name="t">{body}</define-fault-tree></opsa-mef>'


def measure(events, path):
    path.write_text(tree(events))
    first = best(lambda: smo.load_system(path).cdf(8760))
    law = smo.load_system(path)
    curve = best(lambda: law.cdf(np.linspace(1, 8760, 1000)))
    peer = best(lambda: subprocess.run([*SCRAM, path], capture_output=True, check=True))
    return events, *map(duration, (first, curve, peer)), ratio(first / peer)


if __name__ == "__main__":
    if not shutil.which("scram"):
        raise SystemExit("this benchmark needs the program scram")
    with tempfile.TemporaryDirectory() as folder:
        report(
            ["Events", "Loading and a first value", "1000 more", "SCRAM", "First value / SCRAM"],
            (measure(events, Path(folder, "tree.xml")) for events in (100, 500, 2000)),
        )
