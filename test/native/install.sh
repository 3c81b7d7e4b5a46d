#!/usr/bin/env bash
# Builds and installs the distribution archive, deletes all but the installed files, and uses them
# as the manual says. Every command of the tutorial comes from its page.
# It runs in the build folder. With an argument, it tests what is installed under that prefix.
set -euo pipefail

scratch=$(mktemp -d)
tests=$(realpath "$(dirname "$0")/..")
declare -r scratch tests prefix=${1:-$scratch/prefix}
declare -r manual=$prefix/share/doc/ergosim shared=$prefix/share/ergosim
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
# shellcheck source=/dev/null
. "$tests/shell.sh"

install_archive() {
    unset MAKEFLAGS MFLAGS MAKELEVEL
    make -s dist distdir=ergosim-under-test >/dev/null
    mkdir "$scratch/tree"
    mv ergosim-under-test.tar.gz "$scratch/tree"
    cd "$scratch/tree"
    tar -xf ergosim-under-test.tar.gz
    ergosim-under-test/configure -q --prefix="$prefix" --disable-dependency-tracking CFLAGS=-O0
    make -s precompiled.h.gch >/dev/null
    # Without nice it holds up the ranks of other tests.
    nice -n 19 make -s -j2 install CPPFLAGS="-include precompiled.h" >/dev/null
    cd ..
    rm -rf tree
}

# blocks LANGUAGE PAGE: the page's fenced blocks of that language, with an empty line between them.
blocks() {
    awk -v fence="\`\`\`$1" '/^```$/ { inside = 0 } inside
        $0 == fence { inside = 1; if (seen++) print "" }' "$manual/$2"
}

digest() {
    sed -n 's/.*"digest": "\(.*\)".*/\1/p'
}

test_symbols() {
    local expected listing
    expected=$(sed -n 's/^ES_API .*[ *]\(es_[a-z_]*\)(.*/\1/p' "$prefix"/include/ergosim*.h | sort)
    for listing in "-D lib/libergosim.so" "-g lib/libergosim.a"; do
        nm --defined-only "${listing% *}" "$prefix/${listing#* }" | awk 'NF == 3 { print $3 }' |
            sort | diff - <(echo "$expected") || fail "${listing#* } exports other names"
    done
    nm -D --defined-only "$prefix/bin/ergosim" | grep -o '\<es_.*' | sort |
        diff - <(echo "$expected") || fail "the program exports other names"
    [[ $(ldd "$prefix/bin/ergosim") != *libergosim* ]] || fail "the program needs the library"
}

test_tutorial() {
    blocks c tutorial.md >airports.c
    diff airports.c "$shared/examples/tutorial/airports.c"
    cp "$shared"/examples/tutorial/{waits,energy}.ini .
    blocks ini tutorial.md | diff - <(cat waits.ini <(echo) energy.ini)
    "$tests/manual/commands.sh" "$manual/tutorial.md" | tee output.txt

    local line
    [[ $(awk '$1 == "Digest" { print $2 }' output.txt | uniq -c) =~ ^\ *2\  ]] ||
        fail "two ranks did not give the digest of one"
    [[ $(ergosim run --model=./airports.so --airports.routes=waits.ini 2>&1) == *"waits.ini:1: a route"* ]] ||
        fail "the tutorial's model took a file that has no routes"
    for line in sequential timewarp cmb treebarrier; do
        grep -q "^| $line " energy/table.md || fail "the table has no row for $line"
    done
}

# The shared object, the program and a static program are one model, on one engine each.
test_forms() {
    local expected
    expected=$(ergosim run --model=./airports.so --end=200 --json | digest)
    cp airports.c mine.c
    bash -eux <(blocks sh library.md)
    [[ $(ldd mine) != *libergosim* ]] || fail "the static program needs the library"
    [[ -n $expected && $(./airports run --end=200 --json | digest) == "$expected" ]] ||
        fail "the model's own program gives another digest"
    [[ $(mpirun -np 2 ./mine run --end=200 --json | digest) == "$expected" ]] ||
        fail "the static program gives another digest"

    LD_DEBUG=bindings ergosim help ./airports.so >/dev/null 2>bindings.txt
    grep -q "airports.so .* to ergosim .*es_send'" bindings.txt || fail "es_send is not the program's"
}

test_cplusplus() {
    cat >plus.cc <<'END'
#include <ergosim_mpi.h>

static es_model describe()
{
    es_model model{};
    model.abi = ES_ABI;
    model.name = "plus";
    model.setup = [](es_setup *setup, void *) {
        es_lp_type type{};
        type.init = [](es_lp *lp, void *) { es_send(lp, 0, 1, nullptr, 0); };
        type.event = [](es_lp *, void *, const es_event *) {};
        es_add_lps(setup, &type, 7);
    };
    return model;
}

static const es_model plus = describe();
ES_EXPORT_MODEL(plus);
END
    local -a flags
    read -ra flags <<<"$(pkg-config --cflags --libs ergosim)"
    mpicxx -std=c++11 -Wall -Wextra -Wpedantic -Werror -DOMPI_SKIP_MPICXX -fvisibility=hidden \
        -shared -fPIC plus.cc "${flags[@]}" -o plus.so
    [[ $(ergosim run --model=plus.so --json) == *'"events_committed": 7,'* ]] ||
        fail "the C++ model did not run"
}

test_ross() {
    local -a flags
    read -ra flags <<<"$(pkg-config --cflags --libs ergosim-ross)"
    sed 's|"compat/include/ross.h"|<ross.h>|' "$tests/ross/phold.c" >model.c
    mpicc -O2 model.c "${flags[@]}" -o model
    mpirun -np 2 ./model --synch=3 --lps=64 --start-events=2 --lookahead=0.1 --end=1000 >ross.txt
    grep -qE 'Net Events Processed +128288$' ross.txt || fail "the ROSS model gave another count"
}

test_studies() {
    ergosim compare "$shared/experiments/energy-per-protocol.ini" --study.repeats=1 --end=5 \
        --phold.lps=64 --power.meter=model --power.profile="$shared/profiles/generic.ini" \
        --out shipped
    [[ $(grep -c completed shipped/runs.csv) == 6 ]] || fail "the shipped study lacks runs"

    printf '%s\n' "[study]" "repeats = 1" "program = ./airports" "[sweep]" "ranks = 2" \
        "airports.planes = 1, 2" "[run]" "end = 100" >own.ini
    ergosim compare own.ini --out own
    [[ $(grep -c completed own/runs.csv) == 2 ]] || fail "the program's study lacks runs"
}

(($#)) || install_archive
cd "$scratch"
unset LD_LIBRARY_PATH
export PATH=$prefix/bin:$PATH PKG_CONFIG_PATH=$prefix/lib/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
prepare_mpi "$scratch"

[[ -s $prefix/share/man/man1/ergosim.1 ]] || fail "there is no man page"
diff -x ergosim.1 "$tests/../doc" "$manual" || fail "the installed manual is not the whole manual"
test_symbols
test_tutorial
test_forms
test_cplusplus
test_ross
test_studies
