#!/usr/bin/env bash
# The part of .ci/fuzz for study files and CSV. It takes the same options.
set -euo pipefail
cd "$(dirname "$0")/../.."

declare -a flags
read -ra flags <<<"$(pkg-config --cflags --libs glib-2.0 jansson hwloc ompi-c)"
rm -rf build/fuzz/studies
mkdir -p build/fuzz/studies
clang -std=c11 -D_GNU_SOURCE -I. -Iengine -g -O1 -fsanitize=fuzzer,address,undefined \
    -fno-sanitize-recover=all -o build/fuzz/study test/fuzz/study.c \
    study/{column,cpu_freq,expand,key_values,label,launcher,layout,seeds,selector,source,study}.c \
    report/{csv,escape,escape_latex}.c driver/output/csv_row.c engine/config/*.c \
    engine/{error,host/phase,pe/stats}.c "${flags[@]}" -lm

G_SLICE=always-malloc G_DEBUG=fatal-warnings build/fuzz/study -seed=1 -runs=20000 -max_len=1024 \
    -timeout=20 -verbosity=0 -print_funcs=0 -artifact_prefix=build/fuzz/ "$@" build/fuzz/studies \
    test/fuzz/seeds 2>&1 | sed '/^######/,/^###### End/d'
