# Sourced by the scripts beside it. `prepare EXTRAS` installs the project into .venv, once for each
# state of pyproject.toml, and sets $python. `prepare EXTRAS NAME` does so in .venv-NAME. In
# .venv-lowest, each dependency is at the lowest version that pyproject.toml allows.

root="$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)"

# Sets $python to the interpreter of an environment. On Windows, it is in another folder.
use_environment() {
    python="$1/bin/python"
    if [ -d "$1/Scripts" ]; then
        python="$1/Scripts/python"
    fi
}

create_environment() {
    local candidate
    for candidate in "${PYTHON:-python3}" python python3.1{4,3,2,1}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$candidate" -m venv --clear "$1" >&2
            return
        fi
    done
    echo "error: symbolic-mo needs Python 3.11 or later; name one with PYTHON=..." >&2
    exit 2
}

# Prints NAME==VERSION for each NAME>=VERSION that pyproject.toml requires.
lowest_pins() {
    "$python" - "$root/pyproject.toml" <<'END'
import sys
import tomllib

with open(sys.argv[1], "rb") as stream:
    project = tomllib.load(stream)["project"]
for requirements in (project["dependencies"], *project["optional-dependencies"].values()):
    for requirement in requirements:
        if ">=" in requirement:
            print(requirement.replace(">=", "=="))
END
}

prepare() {
    local extras="$1" name="${2:-}"
    local environment="$root/.venv${name:+-$name}"
    local stamp="$environment/installed-$extras" wanted
    local options=(--quiet --disable-pip-version-check)
    wanted="$root $(cksum <"$root/pyproject.toml")"
    use_environment "$environment"
    if [ -x "$python" ] && [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        create_environment "$environment"
        use_environment "$environment"
    fi
    if [ "$name" = lowest ]; then
        lowest_pins >"$environment/pins.txt"
        options+=(--requirement "$environment/pins.txt")
    fi
    echo "Setting up $environment; this happens once." >&2
    (cd "$root" && "$python" -m pip install "${options[@]}" --editable ".[$extras]") >&2 </dev/null
    echo "$wanted" >"$stamp"
}
