PYTHON ?= python3
BIN := .venv/bin
ROS_SOURCES := $(shell find ros_wheel src/egopose_msgs -type f -not -name '*.pyc')

.PHONY: setup demo test lint format

setup: .venv/python.stamp

# The ROS 2 wheels exist for this platform only. Everything offline works without them.
ifeq ($(shell uname -sm),Linux x86_64)
setup: .venv/ros.stamp
endif

demo: setup
	$(BIN)/egopose demo

test: setup
	$(BIN)/pytest

lint: .venv/python.stamp
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

format: .venv/python.stamp
	$(BIN)/ruff check --fix-only
	$(BIN)/ruff format

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/python.stamp: requirements/python.txt pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --requirement $<
	$(BIN)/pip install --quiet --constraint $< --no-build-isolation --editable '.[train,dev]'
	$(BIN)/python -c 'from egopose_perception.egomotion.stream import warm_up; warm_up()'
	@touch $@

.venv/ros.stamp: requirements/ros.txt $(ROS_SOURCES) | .venv/python.stamp
	@echo "Installing ROS 2 and compiling the messages, which takes a minute or two."
	$(BIN)/pip install --quiet --constraint $< ./ros_wheel
	@touch $@
