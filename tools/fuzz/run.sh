#!/usr/bin/env bash
# Usage: tools/fuzz/run.sh [SECONDS [TARGET...]]
# Fuzzes each target (default: all, for 600 s each) under AddressSanitizer and
# UndefinedBehaviorSanitizer. Corpora, logs and failing inputs stay in build-fuzz/, so a later run
# goes on from there. To repeat a failure: build-fuzz/tools/fuzz/fuzz_TARGET FILE
set -euo pipefail
cd "$(dirname "$0")/../.."
source tools/packages.sh
install_packages "${build_packages[@]}" "${fuzz_packages[@]}"

seconds=${1:-600}
targets=("${@:2}")
if [ ${#targets[@]} -eq 0 ]; then
    for source in tools/fuzz/fuzz_*.c; do
        targets+=("$(basename "${source#tools/fuzz/fuzz_}" .c)")
    done
fi

[ -f build-fuzz/build.ninja ] ||
    cmake -S . -B build-fuzz -G Ninja -DCMAKE_C_COMPILER=clang -DTP_SANITIZE=ON -DTP_FUZZ=ON >/dev/null
cmake --build build-fuzz --target "${targets[@]/#/fuzz_}" >build-fuzz/build.log ||
    { cat build-fuzz/build.log && exit 1; }

for target in "${targets[@]}"; do
    corpus=build-fuzz/corpus/$target log=build-fuzz/$target.log
    mkdir -p "$corpus"
    if ! TP_FUZZ_SEEDS=$corpus "build-fuzz/tools/fuzz/fuzz_$target" "$corpus" \
        -max_total_time="$seconds" -timeout=20 -rss_limit_mb=2048 -malloc_limit_mb=1024 \
        -artifact_prefix="build-fuzz/$target-" >"$log" 2>&1; then
        tail -n 60 "$log"
        exit 1
    fi
    echo "$target: $(grep '^Done' "$log"), $(grep -o 'cov: [0-9]*' "$log" | tail -n 1)"
done
