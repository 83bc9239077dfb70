#!/bin/sh
# Installs mrbrake into .venv, on Linux or macOS. Usage: sh install.sh [EXTRAS], as in: sh install.sh femm,cluster
set -eu
cd "$(dirname "$0")"

# On Linux gmsh needs these libraries, even with no screen.
if command -v apt-get >/dev/null; then
    missing=""
    for package in libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libgomp1; do
        dpkg -s "$package" 2>/dev/null | grep -q '^Status: install ok' || missing="$missing $package"
    done
    python3 -c 'import ensurepip' 2>/dev/null || missing="$missing python3-venv"
    if [ -n "$missing" ]; then
        echo "Installing system packages:$missing"
        as_root=$([ "$(id -u)" = 0 ] || echo sudo)
        $as_root apt-get update -qq
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing
    fi
fi

python3 -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mrbrake needs Python 3.11 or later as python3.")'
python3 -m venv .venv
echo "Installing mrbrake into .venv"
.venv/bin/python -m pip install -q --disable-pip-version-check ".${1:+[$1]}"
