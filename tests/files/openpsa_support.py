"""Builders of small Open-PSA files."""

import symbolic_mo as smo
from symbolic_mo.files.sources import File

TIME = "<system-mission-time/>"
P = '<parameter name="p"/>'


def tag(name, *children):
    """An element, whose numeric children become floats."""
    inner = (c if isinstance(c, str) else f'<float value="{c}"/>' for c in children)
    return f"<{name}>{''.join(inner)}</{name.split()[0]}>"


def factor(value, level=None):
    return tag("factor" if level is None else f'factor level="{level}"', value)


def parameter(value, unit=None, name="p"):
    return tag(f'define-parameter name="{name}"' + (f' unit="{unit}"' if unit else ""), value)


def group(model="beta-factor", factors=None, distribution=None, name="G"):
    return tag(
        f'define-CCF-group name="{name}" model="{model}"',
        factor(0.25) if factors is None else factors,
        tag("label", "Fans"),
        tag("distribution", tag("exponential", 1, TIME) if distribution is None else distribution),
        tag("members", *(f'<basic-event name="{member}"/>' for member in "ABC")),
    )


def load(*parts, **options):
    return smo.load(File("m.xml", ".xml", tag("opsa-mef", *parts).encode()), **options)
