# Each target sets up what it needs in .venv. To choose the interpreter: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest --quiet --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test test-broad test-marked test-cuda12 lint headers clean

demo: .venv/installed
	$(BIN)/gpu-tdvrp solve examples/city.json

test: .venv/test-tools
	$(PYTEST)

# The page in Chromium, the wheel, `compile` and the emulator's counts. The seeded comparisons again with more seeds, on the
# kernels' host build; every build for every GPU architecture; and every kernel under CUDA 12.
test-broad: .venv/test-tools build/cuda12/installed
	$(MAKE) --jobs 2 --output-sync test-marked test-cuda12
	GPU_TDVRP_SEEDS=150 GPU_TDVRP_ALL_TARGETS=1 GPU_TDVRP_HOST_BUILD=1 $(PYTEST) -m "" tests/evaluation/test_reference.py \
		tests/evaluation/test_pool.py tests/evaluation/test_arrivals.py tests/rules/test_reference.py \
		tests/search/ruin_recreate/test_gpu.py tests/backends/test_kernels.py::test_compiles_within_budget

test-marked: .venv/test-tools
	$(BIN)/python -m pytest --quiet -m broad tests/io/reports tests/test_package.py tests/backends/test_counts.py \
		tests/cli/test_cli.py::test_compile_leaves_nothing_to_compile

test-cuda12: build/cuda12/installed
	build/cuda12/bin/python -m pytest --quiet -m broad tests/cli/test_cli.py::test_doctor_compares_every_kernel

lint: .venv/lint-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The C++ structs and constants, from each records.py.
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

build/cuda12/installed: .venv/installed
	$(BIN)/python -m venv --without-pip build/cuda12
	$(BIN)/python -m pip --python build/cuda12 install --quiet --disable-pip-version-check --editable '.[cuda12]' networkx pytest
	@touch $@

.venv/lint-tools: .venv/installed
	$(PIP) --group lint
	@touch $@
