PYTHON ?= python3
BIN := .venv/bin
OLD := .venv/oldest/bin

.PHONY: demo test test-oldest lint bench trials

demo: .venv/installed
	$(BIN)/hodyn-pin demo

test: .venv/installed-test
	$(BIN)/pytest -n 2

# As under ROS. PyPI's Pinocchio asks for NumPy 2, so the older one is forced afterwards; and its
# 3.9 does not bound the two libraries that it was linked with. Newer SciPy and pyarrow need NumPy 2.
test-oldest:
	test -x $(OLD)/pip || $(PYTHON) -m venv .venv/oldest
	$(OLD)/pip install --quiet --editable ".[test]" "pin==3.9.*" "cmeel-urdfdom<5" "cmeel-tinyxml2<11" \
		"scipy<1.18" "pyarrow<26"
	$(OLD)/pip install --quiet --no-deps "numpy==1.26.*"
	$(OLD)/pytest -n 2

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

trials: .venv/installed-test
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m trials

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
