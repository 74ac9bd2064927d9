import pytest


@pytest.fixture
def write(tmp_path):
    """Put text or bytes in a file, and give its path."""

    def put(content, name="input.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return put
