# shellcheck shell=bash
# Installs what the system lacks. Sourced by scripts/run and scripts/test.

fail() {
    echo "eaves: $*" >&2
    exit 1
}

# Installs those of the named Debian packages that are missing.
apt_install() {
    local package missing=() as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" -ne 0 ]; then
        command -v sudo >/dev/null || fail "please run, as root: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

has_apt() {
    command -v apt-get >/dev/null && command -v dpkg-query >/dev/null
}

need_libraries() {
    command -v cargo >/dev/null || fail "Rust is missing; install it from https://rustup.rs"
    if command -v cc >/dev/null && pkg-config --exists gdal sqlite3 2>/dev/null; then
        return 0
    elif has_apt; then
        apt_install build-essential pkg-config libgdal-dev libsqlite3-dev
    elif command -v brew >/dev/null; then
        brew install pkgconf gdal sqlite >&2
    else
        fail "please install a C compiler, pkg-config, and the development files of GDAL (3.5 or later) and SQLite"
    fi
}

# The window loads these when it starts. A desktop has them already.
window_libraries=(libxkbcommon-x11-0 libx11-xcb1 libxcursor1 libxi6)
need_window_libraries() {
    ! has_apt || apt_install "${window_libraries[@]}"
}

# Dask and the Python checks, for examples/batch, in an environment of their own. Sets $python.
need_python() {
    local folder wanted=examples/batch/requirements
    folder=$(mkdir -p "${CARGO_TARGET_DIR:-target}" && cd "${CARGO_TARGET_DIR:-target}" && pwd)/python
    python=$folder/bin/python
    if ! cat "$wanted"*.txt | cmp -s - "$folder/installed"; then
        python3 -c 'import ensurepip' 2>/dev/null || ! has_apt || apt_install python3-venv
        python3 -m venv --clear "$folder" || fail "the tests need Python 3.11 or later, with venv; please install it"
        "$python" -m pip install --quiet -r "$wanted-test.txt"
        cat "$wanted"*.txt >"$folder/installed"
    fi
}

has_display() {
    [ -n "${DISPLAY:-}${WAYLAND_DISPLAY:-}" ] || [ "$(uname)" = Darwin ]
}
