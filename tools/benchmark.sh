#!/usr/bin/env bash
# Builds trigpoint, installs its peers from PyPI into build/peers, and races them. The arguments are
# those of tools/benchmarks/peers.py; see --help. Run nothing else meanwhile.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
source "$root/tools/packages.sh"
install_packages "${build_packages[@]}" "${benchmark_packages[@]}"

cmake -S "$root" -B "$root/build" -G Ninja -DTP_TESTS=ON >/dev/null
cmake --build "$root/build" --target benchmarks | tail -n 1
peers=$root/build/peers
if [ ! -f "$peers/installed" ]; then
    python3 -m venv "$peers"
    "$peers/bin/pip" install --quiet --disable-pip-version-check torch open3d kiss-matcher \
        small_gicp 'laspy[lazrs]' numpy pyyaml safetensors
    touch "$peers/installed"
fi
exec "$peers/bin/python" -B "$root/tools/benchmarks/peers.py" --build "$root/build" "$@"
