PYTHON ?= python3
BIN := .venv/bin
OLD := .venv/oldest/bin
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 # for each of several processes

.PHONY: demo test test-oldest docs lint bench trials

demo: .venv/installed
	$(BIN)/hodyn-pin demo

test: .venv/installed-test
	$(ONE_THREAD) $(BIN)/pytest -n 2 --dist worksteal

# As under ROS. PyPI's Pinocchio asks for NumPy 2, so no resolver finds the oldest releases: they are
# forced afterwards, but for four whose own libraries must match.
# Pinocchio 3.9 does not bound the two libraries that it was linked with.
test-oldest:
	test -x $(OLD)/pip || $(PYTHON) -m venv .venv/oldest
	$(OLD)/pip install --quiet --editable ".[test]" \
		$$($(PYTHON) scripts/requirements.py --oldest | grep -E "^(pin|numba|mujoco|rosbags)=") \
		"cmeel-urdfdom<5" "cmeel-tinyxml2<11"
	$(OLD)/pip install --quiet --no-deps $$($(PYTHON) scripts/requirements.py --oldest)
	$(ONE_THREAD) $(OLD)/pytest -n 2 --dist worksteal

docs: .venv/installed-docs
	$(BIN)/mkdocs build --strict

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

trials: .venv/installed-test
	$(ONE_THREAD) $(BIN)/python -m trials

.venv/installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
