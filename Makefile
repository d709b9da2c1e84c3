PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint clean

demo: .venv/core
	rm -rf demo && mkdir demo
	$(BIN)/patency simulate demo --out demo/recording.edf
	$(BIN)/patency replay demo/recording.edf --out demo/night
	$(BIN)/patency compare demo/night demo/recording.events.csv
	$(BIN)/patency report demo/night

test: .venv/test
	$(BIN)/pytest --numprocesses 3 --dist loadgroup

lint: .venv/lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf .venv demo dist .*_cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/test .venv/lint: .venv/%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[test,$*]"
	touch $@ .venv/core
