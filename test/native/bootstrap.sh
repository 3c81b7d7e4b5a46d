#!/usr/bin/env bash
# Where bootstrap cannot install, it names what is missing, and the manual's recipe supplies that.
set -euo pipefail

source_dir=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
declare -r source_dir scratch
trap 'rm -rf "$scratch"' EXIT

fail() {
    echo "FAILED: $*" >&2
    cat "$scratch/said" >&2
    exit 1
}

# This machine has a compiler and MPI, and neither apt-get nor any tool for building.
mkdir "$scratch/bin"
for tool in dirname mkdir grep; do
    ln -s "$(command -v "$tool")" "$scratch/bin"
done
for tool in cc mpicc mpirun; do
    ln -s "$(type -P true)" "$scratch/bin/$tool"
done
cp "$source_dir/bootstrap" "$scratch"

declare -i status=0
env PATH="$scratch/bin" "$BASH" "$scratch/bootstrap" build </dev/null &>"$scratch/said" || status=$?
((status == 1)) || fail "the exit status is $status"
grep -q 'GLib 2.64 or later.*Debian: libglib2.0-dev' "$scratch/said" || fail "GLib is not named"
! grep -qE 'Debian: (gcc|.*openmpi)' "$scratch/said" || fail "it asks for what is there"
packages=$(sed -n 's/^conda-forge has these: //p' "$scratch/said")
grep -q -- "-c conda-forge $packages\$" "$source_dir/doc/install.md" ||
    fail "the manual installs other packages"
