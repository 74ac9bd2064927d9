"""Derivation and kernels, against SymPy's own tools and scipy.linalg.expm."""

import multiprocessing
import resource
import tempfile
import time

from timing import best, duration, ratio, report

# isort: split
import ctypes
import subprocess
from pathlib import Path

import numpy as np
import sympy as sp
from peers import by_expm, generator
from sympy.stats import ContinuousMarkovChain

import symbolic_mo as smo
from symbolic_mo.cli.main import run
from symbolic_mo.generated import d4
from symbolic_mo.verification.sums import printed as paper

RATES = (paper.l1, paper.l2, paper.l3, paper.l4)


def derive(d):
    return smo.derive(d).sf


def in_rates(d):
    return smo.derive(d).latex(notation="mu")


def derive_general(d):
    return smo.derive(smo.MarshallOlkin.symbolic(d), sp.symbols(f"w:{d}")).sf


def markov_chain(d):
    rates = sp.symbols(f"lambda_1:{d + 1}", positive=True)
    matrix = sp.zeros(d + 1)
    for k in range(1, d + 1):
        for a in range(1, k + 1):
            block = sum(sp.binomial(d - k, i) * rates[a + i - 1] for i in range(d - k + 1))
            matrix[d - k, d - k + a] = sp.binomial(k, a) * block / k
        matrix[d - k, d - k] = -sum(matrix[d - k, :])
    chain = ContinuousMarkovChain("S", list(range(d + 1)), matrix)
    return 1 - chain.transition_probabilities(matrix)(paper.x)[0, d]


def our_limit(formula):
    return formula.subs(dict.fromkeys(RATES[1:], 0)).sf


def sympy_limit(sf):
    e = sp.Symbol("e", positive=True)
    return sp.limit(sf.subs(dict.fromkeys(RATES[1:], e)), e, 0)


def _timed(work, argument):
    derive(1)  # loads the modules
    start = time.perf_counter()
    work(argument)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def cold(work, argument):
    """Seconds and peak MB in a new process, where SymPy has cached nothing."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_timed, (work, argument))


def row(name, ours, peer, theirs):
    return name, duration(ours), peer, duration(theirs), ratio(theirs / ours)


def symbolic_rows():
    peer, label = cold(markov_chain, 4)[0], "`ContinuousMarkovChain`, d = 4"
    for d in (20, 50):
        seconds, memory = cold(derive, d)
        yield row(f"`derive({d}).sf`, {memory:.0f} MB", seconds, label, peer)
    seconds, memory = cold(in_rates, 100)
    yield row(f'`derive(100).latex(notation="mu")`, {memory:.0f} MB', seconds, label, peer)
    yield row("general d = 4, 15 rates and 4 weights", cold(derive_general, 4)[0], label, peer)
    ours, theirs = cold(our_limit, smo.derive(4))[0], cold(sympy_limit, paper.equation_12())[0]
    yield row("d = 4 limit at independence", ours, "`sympy.limit` on (12)", theirs)


LOOPS = """
#include "smo.h"
void values(int n, const double *x, const double *rates, double *out)
{
    for (int i = 0; i < n; i++) out[4 * i] = smo_sf_d4(x[i], rates + 4 * i);
}
void gradients(int n, const double *x, const double *rates, double *out)
{
    for (int i = 0; i < n; i++) smo_gradient_d4(SMO_SF, x[i], rates + 4 * i, out + 4 * i);
}
"""


def compiled_loops(folder):
    run(["generate", "--dims", "4", "--language", "c", "--out", str(folder)])
    (folder / "loops.c").write_text(LOOPS)
    command = ["cc", "-O2", "-shared", "-fPIC", "d4.c", "loops.c", "-o", "loops.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    return ctypes.CDLL(str(folder / "loops.so"))


def kernel_rows():
    rng, rates = np.random.default_rng(0), (0.05, 0.1, 0.15, 0.2)
    x = rng.uniform(0, 20, 10**6)
    printed = sp.lambdify([paper.x, *RATES], paper.equation_12(), cse=True)
    np.testing.assert_allclose(d4.sf(x, *rates), printed(x, *rates), rtol=1e-11)
    ours, theirs = best(lambda: d4.sf(x, *rates), 7), best(lambda: printed(x, *rates), 7)
    yield row("`d4.sf`, 10⁶ points", ours, "(12) under `lambdify(cse=True)`", theirs)

    n = 10**5
    many = rng.uniform(0.5, 1.5, (4, n)) * np.vstack(
        [np.ones(n), *[10 ** rng.uniform(-12, 0, n)] * 3]
    )
    matrices = [generator(column) for column in many.T[:2000]]
    ours = best(lambda: d4.sf(x[:n], *many), 15) / n
    theirs = best(lambda: [by_expm(m, [at]) for m, at in zip(matrices, x, strict=False)]) / 2000
    yield row("`d4.sf`, 10⁵ rate vectors, a point", ours, "`expm`", theirs)
    slopes = best(lambda: d4.gradient("sf", x[:n], *many), 7) / n
    yield row("its `gradient`", slopes, "central differences", 8 * ours)
    with tempfile.TemporaryDirectory() as folder:
        library = compiled_loops(Path(folder))
        points, rows, out = x[:n], np.ascontiguousarray(many.T), np.empty((n, 4))
        arguments = n, *(np.ctypeslib.as_ctypes(array) for array in (points, rows, out))
        ours = best(lambda: library.values(*arguments), 15) / n
        np.testing.assert_allclose(out[:, 0], d4.sf(points, *many), rtol=1e-12)
        flat = np.ctypeslib.as_ctypes(values := np.empty(n))
        together = (
            best(lambda: library.smo_values_d4(0, ctypes.c_size_t(n), *arguments[1:3], flat), 15)
            / n
        )
        np.testing.assert_allclose(values, out[:, 0], rtol=1e-12)
        yield row("the same in C at `-O2`, `smo_values_d4`", together, "`expm`", theirs)
        yield row("and a call for each point, `smo_sf_d4`", ours, "`expm`", theirs)
        slopes = best(lambda: library.gradients(*arguments), 7) / n
        yield row("`smo_gradient_d4`", slopes, "central differences", 8 * ours)


if __name__ == "__main__":
    report(
        ["Task", "Time", "Peer", "Its time", "Its time / ours"], [*symbolic_rows(), *kernel_rows()]
    )
