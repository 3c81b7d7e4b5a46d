#!/usr/bin/env bash
# The part of .ci/fuzz for netlists, vectors and graphs. It takes the same options.
set -euo pipefail
cd "$(dirname "$0")/../.."

rm -rf build/fuzz/inputs
mkdir -p build/fuzz/inputs
clang -std=c11 -I. -Iengine -g -O1 -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -o build/fuzz/models test/fuzz/models.c models/text/reader.c \
    models/circuit/{bench,vectors,wiring}.c models/epidemic/{edge_list,formats,graph}.c

# A short file can declare millions of nodes. Denying it the memory is quick, and tests that refusal.
ASAN_OPTIONS=allocator_may_return_null=1:max_allocation_size_mb=32 build/fuzz/models -seed=1 \
    -runs=20000 -max_len=512 -timeout=20 -verbosity=0 -print_funcs=0 -artifact_prefix=build/fuzz/ \
    "$@" build/fuzz/inputs test/fuzz/model_seeds 2>&1 |
    sed '/^######/,/^###### End/d; /AddressSanitizer failed to allocate/d'
