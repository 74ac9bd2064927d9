"""The names that the examples in docstrings take for granted."""

import os

# Workers share the cores, so BLAS must not start threads of its own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
import pytest

import symbolic_mo as smo


@pytest.fixture(autouse=True)
def _example_names(request):
    if isinstance(request.node, pytest.DoctestItem):
        names = {"smo": smo, "np": np, "tmp_path": request.getfixturevalue("tmp_path")}
        request.node.dtest.globs.update(names)
