#!/usr/bin/env bash
# Installs a build, moves the tree, and uses it as a user would. Usage: install.sh BUILD
set -euo pipefail
trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
build=$(cd "$1" && pwd)
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cmake --install "$build" --prefix "$scratch/first" >/dev/null
mv first prefix
prefix=$scratch/prefix
lib=$(dirname "$(find "$prefix" -name libtrigpoint.so)")
examples=$prefix/share/doc/trigpoint/examples
export PATH=$prefix/bin:$PATH PKG_CONFIG_PATH=$lib/pkgconfig

echo "nothing installed knows of the checkout"
[ -z "$(grep -rlF "$root" "$prefix")" ]

echo "the program trains, scores and registers"
cp -r "$root/tests/stored/1/scans" .
trigpoint train gacm -o run --init builtin data.train=scans train.steps=2 >/dev/null
trigpoint eval run/config.yaml -o scores data.test=scans | grep '^2 of 2 pairs right'
trigpoint register scans/scan_0001.laz scans/scan_0000.laz | grep '^ok'

echo "the library exports what the headers declare, and what it always has"
cat "$prefix"/include/trigpoint/*.h | grep -Ev '^(static|typedef|template)' |
    sed -nE 's/^[a-z][a-z0-9_ ]* \*?(tp_[a-z_]+)\(.*/\1/p' | sort >declared
nm -D --defined-only "$lib/libtrigpoint.so" | cut -d ' ' -f 3 | sort | diff declared -
[ -z "$(sort "$root/tests/api/functions.txt" | comm -3 - declared)" ]

echo "each header stands alone, in C and in C++"
cc -std=c11 -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I "$prefix/include" "$prefix"/include/trigpoint/*.h
echo '#include <trigpoint/trigpoint.h>
tp_tensor *f(tp_tape *tape, int n) { TP_EXPECT(tape, n, ""); return tp_tensor_new(tape, TP_SHAPE(n, 3)); }' |
    c++ -std=c++11 -Wall -Wextra -Wpedantic -Werror -fsyntax-only -I "$prefix/include" -x c++ -

echo "linking by pkg-config"
read -ra flags < <(pkg-config --cflags --libs trigpoint)
cc "$examples/new_layer.c" "${flags[@]}" -lm -o new_layer
LD_LIBRARY_PATH=$lib ./new_layer | grep -E 'gives -0\.2[012], and the curve -0\.21'

echo "linking by the CMake package"
cmake -S "$examples" -B user -G Ninja -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build user >/dev/null
user/register_files scans/scan_0001.laz scans/scan_0000.laz >pose.txt
trigpoint convert scans/scan_0001.laz moved.xyz --transform pose.txt
trigpoint convert scans/scan_0000.laz fixed.xyz
sed -i '/^#/d' moved.xyz fixed.xyz
user/align_arrays fixed.xyz moved.xyz 2>/dev/null | grep -E '^moved.xyz: at( -?0\.0[0-4]){3}$'

echo "a block and a loss of a program's own"
user/own_block "$examples/own_block.yaml" scans scans/scan_0001.laz scans/scan_0000.laz own >own.txt
grep '^eval: 2 of 2 pairs right' own.txt
grep '^register: ok' own.txt
grep -qaF '"pool.power"' own/model.safetensors
{ trigpoint info own/model.safetensors 2>&1 || true; } | grep power_mean

echo "the man page and the completion know every option"
# shellcheck source=/dev/null
source "$prefix/share/bash-completion/completions/trigpoint"
offers() {
    COMP_WORDS=(trigpoint "$@") COMP_CWORD=$#
    _trigpoint
    echo "${COMPREPLY[*]}"
}
[ "$(offers re)" = "register reproduce" ]
[ "$(offers index a.laz --kind a)" = airborne ]
[ "$(offers train gacm-pa)" = gacm-paper ]
[ "$(offers register a.laz '')" = "" ]
for command in $(trigpoint --help | sed -nE 's/^  ([a-z]+) +[A-Z].*/\1/p'); do
    options=$(trigpoint "$command" --help | sed -nE 's/^ +(-., )?(--[a-z-]+) .*/\2/p' | xargs)
    [ "$(offers "$command" --)" = "$options" ]
    for option in $options; do
        grep -qF -- "${option//-/\\-} " "$prefix/share/man/man1/trigpoint.1"
    done
done

if command -v dpkg-shlibdeps >/dev/null; then
    echo "the Debian package"
    cpack --config "$build/CPackConfig.cmake" -B package >/dev/null
    dpkg-deb --field package/*.deb Depends | grep 'libcairo2.*libyaml'
    dpkg-deb --extract package/*.deb unpacked
    unpacked/usr/bin/trigpoint --version
fi
