#!/usr/bin/env bash
# Runs the README's commands in a stand-in for a fresh clone that has been built.
# It runs in the build folder.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
declare -r root scratch
trap 'rm -rf "$scratch"' EXIT
# shellcheck source=/dev/null
. "$root/test/shell.sh"

mkdir "$scratch/build"
ln -s "$PWD/ergosim" "$scratch/build"
ln -s "$root"/{examples,experiments} "$scratch"
cd "$scratch"
prepare_mpi "$scratch"

demo=$(sed -n '/^demo() {/,/^}/s/^ *\(build\/ergosim compare .*\)/\1/p' "$root/bootstrap")
[[ -n $demo ]] || fail "bootstrap's demo runs no study"

# The demo is covered by the study that it runs, cut short. The check is what runs this test.
"$root/test/manual/commands.sh" "$root/README.md" \
    "./bootstrap demo" "$demo --end=5 --repeats=1" \
    "./bootstrap check" "" | tee output.txt

(($(grep -cxFf <(grep '^Digest ' "$root/README.md") output.txt) >= 2)) ||
    fail "two runs did not print the README's digest"
for protocol in sequential timewarp cmb; do
    grep -q "$protocol" build/demo/table.md || fail "the demo's table lacks $protocol"
done
