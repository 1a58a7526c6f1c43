# Sourced by the other scripts. `set_up TARGET` installs this checkout into .venv and activates it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

set_up() {
    find_rust
    .venv/bin/python -m pip --version >/dev/null 2>&1 || make_venv .venv
    source .venv/bin/activate
    echo "Installing layersbm into .venv (the first build takes a few minutes)" >&2
    python -m pip install --quiet --disable-pip-version-check --editable "$1"
}

# Goes to the root of the checkout, with cargo on the path.
find_rust() {
    cd "$root"
    PATH="$PATH:$HOME/.cargo/bin"
    command -v cargo >/dev/null || fail "Rust is needed to build layersbm: see https://rustup.rs"
}

make_venv() {
    local python
    for python in ${PYTHON:-python3 python python3.14 python3.13 python3.12 python3.11}; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            "$python" -m venv --clear "$1"
            return
        fi
    done
    fail "Python 3.11 or later is needed. Set PYTHON to its path if it has another name."
}

fail() {
    echo "$1" >&2
    exit 1
}
