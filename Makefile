# Each target sets up what it needs in .venv. To choose the interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal
OLDEST_NUMBA := $(shell sed -n 's/.*"numba>=\([0-9.]*\).*/\1/p' pyproject.toml)
# numba's releases would overwrite each other's cache.
OLDEST_PYTEST := NUMBA_CACHE_DIR=$(CURDIR)/build/oldest/numba build/oldest/bin/python -m pytest --quiet

.PHONY: demo test-cpu test test-broad test-marked test-seeds test-targets test-oldest lint headers clean

demo: .venv/installed
	$(BIN)/gpu-tdvrp solve examples/city.json

test-cpu: .venv/test-tools
	$(PYTEST) -m "not cuda and not broad" tests/model tests/evaluation tests/rules tests/search/ruin_recreate/test_solving.py \
		--ignore tests/evaluation/test_arrays.py tests/backends/test_translator.py tests/backends/test_kernels.py::test_the_generated_headers_are_not_stale

test: .venv/test-tools
	$(PYTEST)

# Jobs that share two cores. The longest come first, so that neither core is idle at the end.
test-broad: .venv/test-tools build/oldest/installed build/osrm/installed
	$(MAKE) --jobs 2 --output-sync test-marked test-oldest test-seeds test-targets

# The seeded comparisons again, with more seeds, on the kernels' host build.
test-seeds: .venv/test-tools
	GPU_TDVRP_SEEDS=150 GPU_TDVRP_HOST_BUILD=1 $(BIN)/python -m pytest --quiet -m "" tests/evaluation/test_reference.py \
		tests/evaluation/test_pool.py tests/evaluation/test_arrivals.py tests/rules/test_reference.py \
		tests/search/ruin_recreate/test_gpu.py

# The broad tests that the other jobs leave: the page in Chromium, the wheel, `compile`, the counts, and builds that are slow to compile.
test-marked: .venv/test-tools build/osrm/installed
	$(BIN)/python -m pytest --quiet -m broad --ignore tests/test_card_script.py -k "not every_build and not within_budget"

# Every build, for each GPU architecture.
test-targets: test-sm90 test-sm75 test-sm120 test-sm80
test-sm%: .venv/test-tools
	$(BIN)/python -m pytest --quiet -m broad tests/backends/test_kernels.py::test_compiles_within_budget -k "$*]"

# As on a hosted GPU machine, with CUDA 12, the oldest numba and few extras: every kernel, `bench.card`, and the CPU's answers.
test-oldest: build/oldest/installed
	$(OLDEST_PYTEST) -m broad tests/test_card_script.py tests/cli/test_doctor.py::test_the_checks_launch_every_build_of_every_kernel
	$(OLDEST_PYTEST) -m "not cuda and not broad" tests/evaluation tests/rules/test_reference.py tests/search/test_exact.py

lint: .venv/lint-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# kernels/generated, from the records and the portable functions of cpu_fallback.
headers: .venv/installed
	$(BIN)/python -m tools.headers

clean:
	rm -rf .venv build dist *.egg-info

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("gpu-tdvrp needs Python 3.11 or later: try make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(PIP) 'pip>=25.1'
	$(PIP) --editable .
	@touch $@

# A CuPy that is already there stays, because two of them cannot share an environment.
.venv/test-tools: .venv/installed
	$(PIP) --group test
	$(BIN)/python -m pip show --quiet cupy-cuda12x 2>/dev/null || $(PIP) --group cuda-checks || echo "NVRTC did not install, so the checks that need it will skip."
	@touch $@

build/oldest/installed: .venv/installed
	$(BIN)/python -m venv --without-pip build/oldest
	$(BIN)/python -m pip --python build/oldest install --quiet --disable-pip-version-check --editable '.[cuda12,exact]' \
		numba==$(OLDEST_NUMBA) networkx 'pytest>=9'
	@touch $@

# Only its programs are used, so any Python may take the wheel for 3.12.
build/osrm/installed: .venv/installed
	$(PIP) --upgrade --target build/osrm --python-version 3.12 --only-binary :all: --no-deps osrm-bindings==26.10.0
	@touch $@

.venv/lint-tools: .venv/installed
	$(PIP) --group lint
	@touch $@
