# Every target does its own set-up in $(VENV). docs/development.md describes them.
PYTHON ?= python3
VENV ?= .venv
FUZZ_SECONDS ?= 60
CCACHE := $(shell command -v ccache)

BIN := $(abspath $(VENV))/bin
export PATH := $(BIN):$(PATH)
INSTALL := $(BIN)/python -m pip install --quiet
COMPILED := $(shell find src -name '*.pyx' -o -name '*.px[di]' -o -name '*.[ch]')
CSRC := src/ccc/csrc
HEADERS := $(filter %.h,$(COMPILED))
objects = $(patsubst $(CSRC)/%.c,build/objects/$(1)/%.o,$(filter $(CSRC)/%.c,$(COMPILED)))

.PHONY: build demo test test-portable test-arm64 lint types warnings cross build-cost \
	sanitizer-build sanitize fuzz-build fuzz examples wheels bench microbench clean

build: $(VENV)/has-ccc

$(VENV)/has-pip:
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) 'pip>=25.1'
	@touch $@

$(VENV)/has-ccc: $(VENV)/has-pip pyproject.toml setup.py $(COMPILED)
	$(INSTALL) --editable '.[test,dask]'
	@touch $@

$(VENV)/group-%: $(VENV)/has-pip pyproject.toml
	$(INSTALL) --group $*
	@touch $@

demo: build
	@mkdir -p build/demo
	$(BIN)/ccc encode README.md -o build/demo/oligos.fasta --errors nanopore --coverage 3
	$(BIN)/ccc simulate build/demo/oligos.fasta -o build/demo/reads.fastq.gz \
		--profile nanopore --coverage 4 --seed 1
	$(BIN)/ccc decode build/demo/reads.fastq.gz -o build/demo/README.md
	cmp README.md build/demo/README.md
	@echo "README.md came back from its noisy reads, byte for byte."

test: build
	$(BIN)/python -m pytest -q

# The tests on Dask start a cluster, and reach no kernel that the others do not.
test-portable: build
	CCC_KERNELS=portable $(BIN)/python -m pytest -q --ignore=tests/test_partition_dask.py

test-arm64: $(VENV)/group-build
	tools/test_arm64.sh $(BIN)/python

lint: build $(VENV)/group-lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/cython-lint $(filter %.pyx %.pxd %.pxi,$(COMPILED))

types: build $(VENV)/group-lint
	$(BIN)/mypy --strict

STRICT := -Wall -Wextra -Wvla -Werror
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all

# gcc finds some of its warnings only as it optimises; clang finds them all before.
compile.native = $(CC) -O2 $(STRICT) -DCCC_ASSERTIONS -fPIC -fvisibility=hidden
compile.arm64 = aarch64-linux-gnu-gcc -O2 $(STRICT)
compile.windows = x86_64-w64-mingw32-gcc -O2 $(STRICT)
# This takes the branches that MSVC takes, where __GNUC__ is not defined.
compile.standard = clang -fgnuc-version=0 -fms-extensions -O0 $(STRICT)
compile.fuzz = clang -O1 -g1 -ffp-contract=off -DCCC_ASSERTIONS $(SANITIZERS) -fsanitize=fuzzer-no-link

define object_rule
build/objects/$(1)/%.o: $(CSRC)/%.c $(HEADERS) Makefile
	@mkdir -p $$(@D)
	@$$(compile.$(1)) -std=c11 -I$(CSRC) -c $$< -o $$@
endef
$(foreach kind,native arm64 windows standard fuzz,$(eval $(call object_rule,$(kind))))

# The link fails if a name is defined twice, or not at all.
warnings: $(call objects,native)
	@$(CC) -shared $(if $(filter Linux,$(shell uname)),-z defs) $^ -lm -o build/objects/kernels.so

cross: $(call objects,arm64) $(call objects,windows) $(call objects,standard)

build-cost: build
	$(BIN)/python tools/check_build_cost.py

sanitizer-build: build/sanitize/built

build/sanitize/built: $(VENV)/has-ccc $(VENV)/group-build $(shell find src -name '*.py')
	rm -rf $(@D)
	CC='$(CCACHE) gcc' LDFLAGS='$(SANITIZERS)' \
		CCC_CFLAGS='-O1 -g1 -fno-wrapv -fno-omit-frame-pointer -DCCC_ASSERTIONS $(SANITIZERS)' \
		$(BIN)/python setup.py --quiet build --build-base $(@D) --build-lib $(@D)/lib
	@touch $@

$(VENV)/has-newest: $(VENV)/has-pip pyproject.toml
	$(BIN)/python tools/environments.py $(VENV)/newest
	@touch $@

# With the default capture, a sanitizer's report would die with the process. Memory that ASan gives
# back to the system is soon faulted in again.
sanitize: sanitizer-build $(VENV)/has-newest
	ASAN_OPTIONS=allocator_release_to_os_interval_ms=-1:$$ASAN_OPTIONS \
		tools/sanitized.sh $(VENV)/newest/bin/python -m pytest -q --capture=sys

# Only what the C harnesses link with, because clang's sanitizers compile slowly.
FUZZED_FOLDERS := align archive common consensus core inner seqio
FUZZED := $(filter $(foreach folder,$(FUZZED_FOLDERS),build/objects/fuzz/$(folder)/%), \
	$(filter-out %/core/neighbours.o,$(call objects,fuzz)))

fuzz-build: $(FUZZED)

fuzz: $(addprefix fuzz.,$(or $(ONLY),$(basename $(notdir $(wildcard fuzz/*.c fuzz/*.py)))))

fuzz.%: fuzz/%.c fuzz-build
	@mkdir -p build/fuzz/$*/corpus
	@$(compile.fuzz) -fsanitize=fuzzer -std=c11 -I$(CSRC) $< $(FUZZED) -lm -o build/fuzz/$*/fuzzer
	build/fuzz/$*/fuzzer -max_total_time=$(FUZZ_SECONDS) -timeout=30 -verbosity=0 \
		-print_final_stats=1 -artifact_prefix=build/fuzz/$*/ build/fuzz/$*/corpus

fuzz.%: fuzz/%.py sanitizer-build
	tools/sanitized.sh $(BIN)/python $< $(FUZZ_SECONDS)

examples: build $(VENV)/group-examples
	$(BIN)/python tools/run_examples.py README.md $(wildcard docs/*.md)

# In a new environment, Cython would translate everything again just to make the sdist.
wheels: $(VENV)/group-build $(VENV)/group-release
	rm -rf dist wheelhouse
	$(BIN)/python -m build --quiet --no-isolation
	$(BIN)/auditwheel repair --strip --wheel-dir wheelhouse dist/*.whl
	$(BIN)/python tools/check_release.py $(RELEASE_FLAGS) dist/*.tar.gz wheelhouse/*.whl

bench: build $(VENV)/group-bench
	$(BIN)/python bench/update_docs.py $(ONLY)

microbench: build $(VENV)/group-bench
	$(BIN)/python -m pytest bench --benchmark-columns=min,median,rounds

clean:
	rm -rf build dist wheelhouse src/*.egg-info $(VENV)/has-ccc
	find src -name '*.so' -delete
