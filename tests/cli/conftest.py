"""Fixtures for the tests of the command line."""

import pytest

import symbolic_mo as smo


@pytest.fixture
def stored(tmp_path):
    """Save a model, a law or a formula, and give the options that read it."""

    def save(item, name="law.json"):
        smo.save(item, tmp_path / name)
        return "--model", tmp_path / name

    return save
