#!/usr/bin/env bash
# One model has one digest, however it is built against the installed files: by pkg-config, by CMake
# or by hand, as C or C++, and for a processor with fused multiply-add. It runs in the build folder.
set -euo pipefail

scratch=$(mktemp -d)
sources=$(realpath "$(dirname "$0")/package")
declare -r scratch sources right=9e106f441df696c2
# The header's own defence is off wherever the flags are under test.
declare -ra native=(-O2 -march=native) unguarded=(-DES_KEEP_FP_CONTRACT)
declare -ra strict=(-Wall -Wpedantic -Werror)
trap 'rm -rf "$scratch"' EXIT
# shellcheck source=/dev/null
. "$sources/../../shell.sh"

digest() {
    "$@" | tee summary.json | sed -n 's/.*"digest": "\(.*\)".*/\1/p'
}

# digest_of COMPILER FLAG...
digest_of() {
    "$@" -shared -fPIC "$sources/hops.c" -o hops.so && digest "$ergosim" run --model=./hops.so --json
}

# test_compiler COMPILER FLAG...
test_compiler() {
    local package
    local -a flags
    for package in ergosim ergosim-ross; do
        read -ra flags <<<"$(pkg-config --cflags "$package")"
        [[ $(digest_of "$@" "${native[@]}" "${unguarded[@]}" "${flags[@]}" "$include") == "$right" ]] ||
            fail "$*: another digest with the flags of $package"
    done
    if [[ $1 == clang* || $("$1" -dumpversion | cut -d. -f1) -ge 12 ]]; then
        [[ $(digest_of "$@" "${native[@]}" "${strict[@]}" "$include") == "$right" ]] ||
            fail "$*: another digest without our flags"
    fi
}

test_fast_math() {
    digest_of "$1" -ffast-math "${strict[@]}" "$include" >/dev/null 2>said.txt ||
        fail "$1: a model does not build and run with -ffast-math"
    grep -q "ergosim.h: -ffast-math" said.txt || fail "$1: nothing was said of -ffast-math"
    ! grep -q flushed_to_zero summary.json || fail "$1: loading an object turned on flush-to-zero"
}

test_fast_program() {
    gcc -ffast-math "$include" "$sources"/{hops,program}.c -L"$lib" -Wl,-rpath,"$lib" -lergosim \
        -o fast 2>/dev/null
    [[ $(./fast run --dry-run 2>&1) == *"note: this program flushes tiny numbers to zero"* ]] ||
        fail "a program that flushes to zero got no note"
}

test_cmake() {
    cmake -S "$sources" -B made -DCMAKE_PREFIX_PATH="$lib/cmake" \
        -DCMAKE_CXX_FLAGS="${native[*]} ${unguarded[*]} ${strict[*]}"
    cmake --build made -j 2
    [[ $(digest "$ergosim" run --model=made/libmodule.so --json) == "$right" ]] ||
        fail "CMake's shared object gives another digest"
    [[ $(digest mpirun -np 2 made/program run --json) == "$right" ]] ||
        fail "CMake's program gives another digest"
    [[ $(digest made/host) == "$right" ]] || fail "CMake's MPI program gives another digest"
    [[ $(made/program run --hops.count=7 --json) == *'"lps": 7,'* ]] || fail "an option is lost"
}

# finds_ross CMAKE_FLAG...
finds_ross() {
    rm -rf probe/made
    cmake -Wno-dev -S probe -B probe/made "$@" 2>&1 | grep 'ROSS is supplied by Ergosim' >/dev/null
}

# A prefix on PATH is searched like the system's own, and must not hide a real ROSS.
test_ross_package() {
    local -r prefix=$(dirname "$(dirname "$ergosim")")
    mkdir probe
    printf '%s\n' 'cmake_minimum_required(VERSION 3.13)' 'project(probe C)' 'find_package(ROSS CONFIG)' \
        'if(ROSS_FOUND)' 'add_executable(model model.c)' 'target_link_libraries(model ROSS::ROSS)' \
        'endif()' >probe/CMakeLists.txt
    printf '%s\n' '#include <ross-extern.h>' \
        'int main(int c, char **v) { tw_init(&c, &v); tw_end(); return g_st_model_stats; }' >probe/model.c
    finds_ross -DCMAKE_PREFIX_PATH="$prefix" || fail "CMAKE_PREFIX_PATH does not lead to ROSS"
    cmake --build probe/made
    probe/made/model || fail "a program on ROSS::ROSS does not run"
    ! PATH=$prefix/bin:$PATH finds_ross || fail "the package ROSS is found unasked"
    mkdir "$lib/cmake/ROSS"
    ! finds_ross -DCMAKE_PREFIX_PATH="$prefix" || fail "it hides a ROSS in the same prefix"
    finds_ross -DROSS_DIR="$lib/cmake/ROSS-ergosim" || fail "ROSS_DIR does not lead to it"
    ! pkg-config --libs ross 2>/dev/null | grep ergosim || fail "ross.pc is found unasked"
    [[ $(PKG_CONFIG_PATH=$lib/ergosim-ross/pkgconfig pkg-config --libs 'ross >= 8') == *-lergosim-ross* ]] ||
        fail "ross.pc does not lead to the library"
}

# Nothing lies where it was configured to, so this also tests a prefix that has been moved.
unset MAKEFLAGS MFLAGS MAKELEVEL LD_LIBRARY_PATH
make -s install DESTDIR="$scratch/root" >"$scratch/install.log" 2>&1 || fail "$(<"$scratch/install.log")"
cd "$scratch"
ergosim=$(find "$scratch/root" -type f -name ergosim)
lib=$(dirname "$(find "$scratch/root" -name libergosim.so)")
include=-I$(dirname "$(find "$scratch/root" -name ergosim.h)")
export PKG_CONFIG_PATH=$lib/pkgconfig
prepare_mpi "$scratch"
export OMPI_MCA_ess_singleton_isolated=1

[[ $(digest_of gcc -O0 "$include") == "$right" ]] || fail "the plain build gives another digest"
[[ $(digest_of gcc "${native[@]}" "${unguarded[@]}" "$include") != "$right" ]] ||
    echo "This processor fuses nothing, so the flags are not put to the test."
test_compiler gcc
test_compiler g++ -x c++ -std=c++20
test_fast_math gcc
if command -v clang++ >/dev/null; then
    test_compiler clang
    test_compiler clang++ -x c++ -std=c++20
    test_fast_math clang
fi
test_fast_program
test_cmake
test_ross_package
