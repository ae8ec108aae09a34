#!/usr/bin/env bash
# The manual's links lead somewhere, and its commands have the options that it shows.
# Usage: docs.sh PROGRAM
set -euo pipefail
program=$1
cd "$(dirname "$0")/.."
pages=(README.md docs/*/*.md models/README.md)
links=0 commands=0 failed=0
complain() { echo "$*" && failed=1; }

for page in "${pages[@]}"; do
    while read -r link; do
        file=${link%%#*} links=$((links + 1))
        file=$(dirname "$page")/${file:-$(basename "$page")}
        [ -e "$file" ] || complain "$page: no such file: $link"
        [[ $link != *'#'* ]] ||
            sed -n 's/^#\+ //p' "$file" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9\n-' |
            grep -x -- "${link#*#}" >/dev/null || complain "$page: no such heading: $link"
    done < <(grep -oE '\]\([^):]+\)' "$page" | tr -d '])(')
done

while read -ra words; do
    commands=$((commands + 1))
    "$program" "${words[@]}" --help >/dev/null || complain "trigpoint ${words[*]}"
done < <(sed -nE '/^ *```sh/,/^ *```$/s/^ *trigpoint ([^#\\]*).*/\1/p' "${pages[@]}")

echo "$links links, $commands commands"
[ "$links" -gt 0 ] && [ "$commands" -gt 0 ] && [ "$failed" -eq 0 ]
