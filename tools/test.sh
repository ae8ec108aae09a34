#!/usr/bin/env bash
# Installs what it needs, then checks format and lint, and runs the tests twice: under
# AddressSanitizer and UndefinedBehaviorSanitizer, and as released.
set -euo pipefail
cd "$(dirname "$0")/.."
source tools/packages.sh
install_packages "${build_packages[@]}" "${test_packages[@]}"

jobs=$(getconf _NPROCESSORS_ONLN)
quick_linker=$(command -v ld.gold >/dev/null && echo -fuse-ld=gold || true)
sources() { find . -path './build*' -prune -o -name "$1" -print | sort; }
build() {
    LDFLAGS="${LDFLAGS:-} $quick_linker" \
        cmake -S "$1" -B "$2" -G Ninja -DTP_TESTS=ON -DTP_WERROR=ON "${@:3}" >/dev/null
    cmake --build "$2" | grep -v '^\[[0-9]*/' || [ "${PIPESTATUS[0]}" -eq 0 ]
}
install_linters() {
    [ -x build/lint/bin/mypy ] && return
    python3 -m venv build/lint
    build/lint/bin/pip install --quiet --disable-pip-version-check --no-compile \
        ruff mypy numpy types-PyYAML
}
run_tests() {
    ctest --test-dir "$1" -j "$jobs" --output-on-failure --no-tests=error >"$1/ctest.log" 2>&1 &&
        passed=true || passed=false
    grep -h '^skipped: ' "$1/Testing/Temporary/LastTest.log" | sort -u || true
    cat "$1/ctest.log"
    $passed
}

install_linters & # it mostly waits for the network
linters=$!

echo "== clang-format"
{ sources '*.[ch]' && sources '*.cpp'; } | xargs clang-format --dry-run -Werror

echo "== build"
build . build -DTP_MPI=ON

echo "== clang-tidy"
# One file a process: the analyser's va_list check carries state into the next file, and then errs.
{ sources '*.c' && sources '*.cpp'; } | xargs -P "$jobs" -n 1 clang-tidy -p build --quiet 2>&1 |
    { grep -v ' generated\.$' || true; }

echo "== ruff and mypy"
wait "$linters"
build/lint/bin/ruff check python tools tests
build/lint/bin/ruff format --check python tools tests
build/lint/bin/mypy python tools

echo "== tests under sanitizers"
# Built as part of another project, so that FetchContent is tried at no cost.
build examples build-sanitized -DTRIGPOINT_SOURCE="$PWD" -DTP_SANITIZE=ON
run_tests build-sanitized

echo "== tests"
run_tests build
