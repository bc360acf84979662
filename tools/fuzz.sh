#!/bin/sh
# Run the harnesses in fuzz/ under the sanitizers. What they find is kept in build/fuzz/.
# usage: tools/fuzz.sh PYTHON SECONDS [NAME...]
set -eu

python=$1
seconds=$2
shift 2

fuzz_c() {
    work=build/fuzz/$(basename "$1" .c)
    mkdir -p "$work/corpus"
    sources=
    for folder in $(sed -n 's|^/\* links: \(.*\) \*/$|\1|p' "$1"); do
        sources="$sources src/ccc/csrc/$folder/*.c"
    done
    clang -std=c11 -O1 -g -ffp-contract=off -fsanitize=fuzzer,address,undefined \
        -fno-sanitize-recover=all -Isrc/ccc/csrc "$1" $sources -lm -o "$work/fuzzer"
    "$work/fuzzer" -max_total_time="$seconds" -timeout=30 -verbosity=0 -print_final_stats=1 \
        -artifact_prefix="$work/" "$work/corpus"
}

harnesses=
for name in "${@:-*}"; do
    found=$(find fuzz -maxdepth 1 -name "$name.c" -o -name "$name.py" | sort)
    [ -n "$found" ] || { echo "fuzz/ has no harness named $name" >&2 && exit 2; }
    harnesses="$harnesses $found"
done

for harness in $harnesses; do
    echo "== $harness"
    case $harness in
    *.c) fuzz_c "$harness" ;;
    *.py) tools/sanitized.sh "$python" "$harness" "$seconds" ;;
    esac
done
