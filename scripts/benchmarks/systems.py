"""Generated fault trees, against SCRAM, which Debian packages as ``scram``."""

from timing import best, duration, peak, ratio, report

# isort: split
import random
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import symbolic_mo as smo

SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def tree(events, uncertain=False):
    """Gates of three neighbours, level upon level. Some inputs are shared with the next gate."""
    draw, parts = random.Random(0), []
    level = [f'<basic-event name="e{i}"/>' for i in range(events)]
    for i in range(events):
        rate = f'<float value="{10 ** draw.uniform(-7, -5):.3g}"/>'
        if uncertain:
            spread = '<float value="3"/><float value="0.95"/>'
            rate = f"<lognormal-deviate>{rate}{spread}</lognormal-deviate>"
        law = f"<exponential>{rate}<system-mission-time/></exponential>"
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


def scram(*arguments):
    return best(lambda: subprocess.run([*SCRAM, *arguments], capture_output=True, check=True), 7)


def measure(events, path):
    path.write_text(tree(events))
    first, peer = best(lambda: smo.load_tree(path).probability(8760), 7), scram(path)
    loaded = smo.load_tree(path)
    curve = best(lambda: loaded.probability(np.linspace(1, 8760, 1000)))
    return events, *map(duration, (first, curve, peer)), ratio(first / peer)


def measure_draws(events, path):
    def work():
        smo.load_tree(path).uncertainty(8760, 10_000)

    path.write_text(tree(events, uncertain=True))
    own, peer = best(work), scram("--uncertainty", "true", "--num-trials", "10000", path)
    return events, duration(own), f"{peak(work):.0f} MB", duration(peer), ratio(own / peer)


if __name__ == "__main__":
    if not shutil.which("scram"):
        raise SystemExit("this benchmark needs the program scram")
    with tempfile.TemporaryDirectory() as folder:
        report(
            ["Events", "Loading and a first value", "1000 more", "SCRAM", "First value / SCRAM"],
            (measure(events, Path(folder, "tree.xml")) for events in (100, 500, 2000)),
        )
        report(
            ["Events", "Loading and 10,000 draws", "Memory", "SCRAM", "Draws / SCRAM"],
            [measure_draws(500, Path(folder, "tree.xml"))],
        )
