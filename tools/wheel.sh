#!/usr/bin/env bash
# Builds a wheel that carries its libraries and the program, into dist/. It runs on any Linux whose
# C library is no older than this machine's.
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh
install_packages "${build_packages[@]}" "${wheel_packages[@]}"

work=build-wheel
python3 -m venv "$work/tools"
# Later ones refuse the patchelf of Debian 12.
"$work/tools/bin/pip" install --quiet --disable-pip-version-check 'auditwheel>=6.4,<6.5'
rm -f "$work"/*.whl
"$work/tools/bin/pip" wheel . --no-deps --wheel-dir "$work" --disable-pip-version-check \
    --config-settings build-dir="$work/cmake" --config-settings cmake.define.TP_BUNDLE_PROJ=ON
"$work/tools/bin/auditwheel" repair --plat auto --wheel-dir dist "$work"/*.whl
