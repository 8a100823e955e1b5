# Set-up that quickstart, test and bench share. Sourced by bash.

PROJECT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
VENV=${SIAFS_VENV:-$PROJECT/.venv}

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the named Debian packages that are missing, and says so first.
install_debian_packages() {
    local package missing=()
    for package in "$@"; do
        grep -qx installed < <(dpkg-query -W -f '${db:Status-Status}\n' "$package" "${package}t64" 2>/dev/null) ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    echo "Installing system packages with apt-get: ${missing[*]}" >&2
    {
        flock 9 # Scripts may run side by side, but apt-get cannot. Servers that it starts must not inherit the lock.
        as_root apt-get update -qq >&2
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null 9<&-
    } 9<"$PROJECT/scripts/lib"
}

# As above, but elsewhere than on Debian or Ubuntu it only names what the caller needs.
want_packages() {
    if command -v apt-get >/dev/null; then
        install_debian_packages "$@"
    else
        echo "This is not Debian or Ubuntu; please see to these packages yourself: $*" >&2
    fi
}

install_fuse() {
    if [ "$(uname)" != Linux ] || command -v fusermount3 >/dev/null || command -v fusermount >/dev/null; then
        return # Elsewhere FUSE needs the owner's consent, and `siafs mount` says what to install.
    elif command -v apt-get >/dev/null; then
        install_debian_packages fuse3
    elif command -v dnf >/dev/null; then
        echo "Installing the system package fuse3 with dnf." >&2
        as_root dnf install -y fuse3 fuse3-libs
    elif command -v pacman >/dev/null; then
        echo "Installing the system package fuse3 with pacman." >&2
        as_root pacman -S --needed --noconfirm fuse3
    elif command -v zypper >/dev/null; then
        echo "Installing the system package fuse3 with zypper." >&2
        as_root zypper --non-interactive install fuse3
    fi
}

find_python() {
    local name
    for name in python3 python3.14 python3.13 python3.12 python3.11; do
        "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo "$name" && return
    done
    echo "siafs needs Python 3.11 or newer; install it, then run this again." >&2
    return 1
}

# Puts siafs, with the extras named in $1, into the virtual environment, and that on PATH.
install_project() {
    local python stamp="$VENV/.installed${1:+-$1}"
    if [ ! -x "$VENV/bin/pip" ]; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null || want_packages python3-venv
        "$python" -m venv "$VENV"
    fi
    if ! cmp -s "$PROJECT/pyproject.toml" "$stamp"; then
        echo "Installing siafs into $VENV." >&2
        "$VENV/bin/pip" install --quiet --disable-pip-version-check --editable "$PROJECT${1:+[$1]}" >&2
        cp "$PROJECT/pyproject.toml" "$stamp"
    fi
    export PATH="$VENV/bin:$PATH"
}
