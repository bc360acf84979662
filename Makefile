# Every target does its own set-up in $(VENV). docs/development.md describes them.
PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 60

BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
INSTALL := $(BIN)/python -m pip install --quiet
COMPILED := $(shell find src -name '*.pyx' -o -name '*.px[di]' -o -name '*.[ch]')
KERNELS := $(wildcard src/ccc/csrc/*/*.c)

.PHONY: build demo test test-portable test-arm64 lint types warnings cross sanitizer-build \
	sanitize fuzz examples wheels bench microbench clean

build: $(VENV)/has-ccc

$(VENV)/has-pip:
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) 'pip>=25.1'
	@touch $@

$(VENV)/has-ccc: $(VENV)/has-pip pyproject.toml setup.py $(COMPILED)
	$(INSTALL) --editable '.[test]'
	@touch $@

$(VENV)/group-%: $(VENV)/has-pip pyproject.toml
	$(INSTALL) --group $*
	@touch $@

demo: build
	@mkdir -p build/demo
	$(BIN)/ccc encode README.md -o build/demo/oligos.fasta
	$(BIN)/ccc simulate build/demo/oligos.fasta -o build/demo/reads.fastq.gz \
		--profile nanopore --coverage 15 --seed 1
	$(BIN)/ccc decode build/demo/reads.fastq.gz -o build/demo/README.md
	cmp README.md build/demo/README.md
	@echo "README.md came back from its noisy reads, byte for byte."

test: build
	$(BIN)/python -m pytest -q

test-portable: build
	CCC_KERNELS=portable $(BIN)/python -m pytest -q

test-arm64: $(VENV)/group-build
	tools/test_arm64.sh $(BIN)/python

lint: build $(VENV)/group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint $(filter %.pyx %.pxd %.pxi,$(COMPILED))

types: build $(VENV)/group-lint
	$(BIN)/mypy --strict

compile_kernels = for file in $(KERNELS); do \
	$(1) -std=c11 -O2 -Wall -Wextra -Wvla -Werror -Isrc/ccc/csrc -c $$file -o /dev/null || exit 1; \
	done

warnings:
	@$(call compile_kernels,$(CC))

# The last line takes the branches that MSVC takes, where __GNUC__ is not defined.
cross:
	@$(call compile_kernels,aarch64-linux-gnu-gcc)
	@$(call compile_kernels,x86_64-w64-mingw32-gcc)
	@$(call compile_kernels,clang -fgnuc-version=0 -fms-extensions)

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all

sanitizer-build: build $(VENV)/group-build
	CC=gcc CFLAGS='-g1 -fno-wrapv -fno-omit-frame-pointer $(SANITIZERS)' LDFLAGS='$(SANITIZERS)' \
		$(BIN)/python setup.py --quiet build --build-base build/sanitize --build-lib build/sanitize/lib

# With the default capture, a sanitizer's report would die with the process.
sanitize: sanitizer-build
	tools/sanitized.sh $(BIN)/python -m pytest -q --capture=sys

fuzz: sanitizer-build
	tools/fuzz.sh $(BIN)/python $(FUZZ_SECONDS) $(ONLY)

examples: build
	$(BIN)/python tools/run_examples.py README.md $(wildcard docs/*.md)

wheels: $(VENV)/group-release
	rm -rf dist wheelhouse
	$(BIN)/python -m build --quiet
	$(BIN)/auditwheel repair --strip --wheel-dir wheelhouse dist/*.whl
	$(BIN)/python tools/check_release.py dist/*.tar.gz wheelhouse/*.whl

bench: build $(VENV)/group-bench
	$(BIN)/python bench/update_docs.py $(ONLY)

microbench: build $(VENV)/group-bench
	$(BIN)/python -m pytest bench --benchmark-columns=min,median,rounds

clean:
	rm -rf build dist wheelhouse src/*.egg-info $(VENV)/has-ccc
	find src -name '*.so' -delete
