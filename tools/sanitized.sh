#!/bin/sh
# Run a Python command on the extensions that `make sanitizer-build` made.
# usage: tools/sanitized.sh PYTHON [ARGUMENT...]
set -eu

export PYTHONPATH="$PWD/build/sanitize/lib"
export PYTHONMALLOC=malloc
# ASan must load first, and can follow matplotlib's C++ exceptions only if libstdc++ comes with it.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)"
export LD_PRELOAD
# Abort, because a test could mistake the usual exit status 1 for ccc's own. Python leaks at exit.
options=abort_on_error=1:detect_leaks=0:allocator_may_return_null=1
# Each Python object is a malloc, and recording a stack for each takes long. To see where a block
# was allocated and freed, set ASAN_OPTIONS=malloc_context_size=30.
export ASAN_OPTIONS="$options:malloc_context_size=0:${ASAN_OPTIONS:-}"
export UBSAN_OPTIONS=abort_on_error=1:print_stacktrace=1

loaded=$("$1" -c 'import ccc._runtime._cpu; print(ccc._runtime._cpu.__file__)')
case $loaded in
"$PYTHONPATH"/*) exec "$@" ;;
*) echo "$loaded is not the sanitizer build" >&2 && exit 1 ;;
esac
