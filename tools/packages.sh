# shellcheck shell=bash
# The Debian packages that trigpoint needs. Sourced by demo.sh and test.sh.

build_packages=(gcc libc6-dev cmake ninja-build pkg-config libopenblas-openmp-dev zlib1g-dev
    libpng-dev libcairo2-dev fonts-dejavu-core libyaml-dev libjansson-dev libexpat1-dev
    libqhull-dev libsuitesparse-dev libkissfft-dev libproj-dev nettle-dev)
test_packages=(libcmocka-dev liblzf-dev g++ dpkg-dev file clang-format clang-tidy libomp-dev
    python3-venv python3-numpy libopenmpi-dev openmpi-bin chromium)
benchmark_packages=(libcmocka-dev liblzf-dev python3-venv python3-dev g++ time libusb-1.0-0 libgl1 libegl1)
wheel_packages=(python3-venv patchelf)
fuzz_packages=(liblzf-dev clang libclang-rt-dev libomp-dev)

# Installs those of the named packages that are missing. Without apt, names the missing programs
# and leaves the libraries to CMake, which names them too.
install_packages() {
    local missing=() name
    if ! command -v apt-get >/dev/null; then
        for name in "$@"; do
            case $name in
            gcc) name=cc ;;
            openmpi-bin) name=mpirun ;;
            ninja-build) name=ninja ;;
            python3-venv) name=python3 ;;
            lib* | *-dev | fonts-*) continue ;;
            esac
            command -v "$name" >/dev/null || missing+=("$name")
        done
        [ ${#missing[@]} -eq 0 ] && return
        echo "Missing programs: ${missing[*]}" >&2
        echo "Install this system's equivalents of the Debian packages: $*" >&2
        return 1
    fi
    for name in "$@"; do
        dpkg-query -W -f '${Status}' "$name" 2>/dev/null | grep -q 'ok installed' || missing+=("$name")
    done
    [ ${#missing[@]} -eq 0 ] && return
    local as_root=(env DEBIAN_FRONTEND=noninteractive)
    if [ "$(id -u)" -ne 0 ]; then
        if ! command -v sudo >/dev/null; then
            echo "Missing packages. As root, run: apt-get install ${missing[*]}" >&2
            return 1
        fi
        as_root=(sudo "${as_root[@]}")
    fi
    echo "Installing: ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}
