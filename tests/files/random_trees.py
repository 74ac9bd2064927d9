"""Seeded fault trees with every kind of event and gate that SCRAM reads.

``python -m tests.files.random_trees`` prints SCRAM's top events, as the reference file.
"""

import json
import random
import re
import subprocess
import tempfile

from tests.files.openpsa_support import TIME, factor, tag

TIMES = (50, 1003, 8760)
GATES = ("and", "or", "or", "nand", "nor", "xor", "not", 'atleast min="2"')


def law(rng):
    def number(low, high):
        return float(f"{10 ** rng.uniform(low, high):.3g}")

    rate, repair, chance = number(-5, -3.5), number(-3, -0.5), number(-3, -0.7)
    tests = rng.choice([100, 730, 1000, 2190]), rng.choice([0, 50, 1000, 1460])
    usable = f'<bool value="{rng.choice(["true", "false"])}"/>'
    full = chance, rng.choice([3, 8, 40]), usable, number(-0.5, 0), number(-3, -1)
    return rng.choice(
        [
            f'<float value="{chance}"/>',
            tag("exponential", rate, TIME),
            tag("Weibull", number(3.5, 4.5), number(-0.3, 0.5), rng.choice([0, 500]), TIME),
            tag("GLM", chance, rate, repair, TIME),
            tag("periodic-test", rate, *tests, TIME),
            tag("periodic-test", rate, repair, *tests, TIME),
            tag("periodic-test", rate, number(-4, -2), repair, *tests, *full, TIME),
        ]
    )


def random_tree(seed, gates=GATES):
    rng = random.Random(seed)
    model, factors = rng.choice(
        [
            ("beta-factor", [factor(0.1, 3)]),
            ("MGL", [factor(0.2, 2), factor(0.3, 3)]),
            ("alpha-factor", [factor(0.8, 1), factor(0.15, 2), factor(0.05, 3)]),
            ("phi-factor", [factor(0.7, 1), factor(0.2, 2), factor(0.1, 3)]),
        ]
    )
    members = tag("members", *(f'<basic-event name="{name}"/>' for name in "ABC"))
    parts = [tag(f'define-basic-event name="{name}"', law(rng)) for name in "abcde"]
    parts.append(
        tag('define-house-event name="h"', f'<constant value="{str(seed % 2 == 0).lower()}"/>')
    )
    group = members, tag("distribution", law(rng)), tag("factors", *factors)
    parts.append(tag(f'define-CCF-group name="G" model="{model}"', *group))
    names, unused = [*"abcdeABCh"], [*"abcdeABCh"]
    rng.shuffle(unused)
    while unused[1:]:
        kind = rng.choice(gates)
        count = {"not": 1, "xor": 2}.get(kind, 3)
        inputs = [unused.pop(0) for _ in range(min(count, 2))]
        inputs += rng.sample([name for name in names if name not in inputs], count - len(inputs))
        formula = tag(kind, *(f'<event name="{name}"/>' for name in inputs))
        names.append(f"g{len(names)}")
        unused.append(names[-1])
        parts.append(tag(f'define-gate name="{names[-1]}"', formula))
    return tag("opsa-mef", tag('define-fault-tree name="T"', *parts))


def by_scram(text, t):
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        print(text, file=file, flush=True)
        options = "--probability", "true", "--ccf", "true", "--mission-time", str(t), "-l", "1"
        report = subprocess.run(["scram", *options, file.name], capture_output=True, check=True)
    return float(re.search(rb'<sum-of-products[^>]*probability="([^"]*)', report.stdout)[1])


if __name__ == "__main__":
    print(json.dumps([[by_scram(random_tree(seed), t) for t in TIMES] for seed in range(60)]))
