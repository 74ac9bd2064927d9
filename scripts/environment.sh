# Sourced by the scripts beside it. `prepare EXTRAS` installs the project into .venv, once for each
# state of pyproject.toml, and sets $python.

root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"
python="$root/.venv/bin/python"

prepare() {
    local stamp="$root/.venv/installed-$1" wanted candidate
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        for candidate in "${PYTHON:-python3}" python python3.1{4,3,2,1} ""; do
            if [ -z "$candidate" ]; then
                echo "error: symbolic-mo needs Python 3.11 or later; name one with PYTHON=..." >&2
                exit 2
            fi
            "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
        done
        "$candidate" -m venv --clear "$root/.venv" >&2
    fi
    echo "Setting up $root/.venv; this happens once." >&2
    "$python" -m pip install --quiet --disable-pip-version-check --editable "$root[$1]" >&2 </dev/null
    echo "$wanted" >"$stamp"
}
