PYTHON ?= python3
BIN := .venv/bin
ROS_SOURCES := $(shell find ros_wheel src/egopose_msgs -type f -not -name '*.pyc')
PINS := requirements/python.txt

.PHONY: setup install demo test test-quick lint format

# Everything: training, the detectors, the developer tools and ROS 2.
setup: .venv/python.stamp

# The ROS 2 wheels exist for this platform only. Everything offline works without them.
ifeq ($(shell uname -sm),Linux x86_64)
setup: .venv/ros.stamp
endif

# Only what the `egopose` command needs to run its trained models.
install: .venv/light.stamp

demo: install
	$(BIN)/egopose demo

test: setup
	$(BIN)/pytest

test-quick: setup
	$(BIN)/pytest @tests/quick.txt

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

# Python compiles the few modules that it imports. pip would compile them all.
.venv/light.stamp: $(PINS) pyproject.toml | $(BIN)/pip
	@echo "Installing egopose into .venv."
	$(BIN)/pip install --quiet --no-compile --constraint $< editables hatchling
	$(BIN)/pip install --quiet --no-compile --constraint $< --no-build-isolation --editable .
	@touch $@

.venv/python.stamp: $(PINS) pyproject.toml | .venv/light.stamp
	$(BIN)/pip install --quiet --requirement $<
	$(BIN)/pip install --quiet --constraint $< --no-build-isolation --editable '.[train,detectors,dev]'
	$(BIN)/python -c 'from egopose_perception.egomotion.stream import warm_up; warm_up()'
	@touch $@

.venv/ros.stamp: requirements/ros.txt $(ROS_SOURCES) | .venv/python.stamp
	@echo "Installing ROS 2 and compiling the messages, which takes a minute or two."
	$(BIN)/pip install --quiet --constraint $< ./ros_wheel
	@touch $@
