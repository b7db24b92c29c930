PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready
# Kept apart from the venv's packages, because they redefine `time` and other standard modules.
STUBS := .venv/micropython-stubs
STM32_STUBS := .venv/micropython-stm32-stubs

.PHONY: setup test soak fuzz lint types bench demo sizes image pictures test-flash test-long

setup: $(READY)

$(READY): pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

$(STUBS): | $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --target $@ \
		'micropython-rp2-stubs==1.25.*'

$(STM32_STUBS): | $(READY)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --target $@ \
		'micropython-stm32-stubs==1.25.*'

test: setup
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m 'not long'

# The slowest tests on the emulated chip, most of which boot an image of their own.
test-long: setup
	$(BIN)/python -m pytest -n 2 --dist loadgroup -m long tests/chip

# The endurance tests at their full counts, with SECONDS of simulated running for each dialect.
SECONDS ?= 86400
soak: setup
	REAXIS_SOAK=$(SECONDS) $(BIN)/python -m pytest -n 2 --dist loadgroup \
		tests/faults/test_endurance.py tests/chip/test_faults.py

# The fuzz tests, SCALE times as long. Give SEED to repeat a run.
SCALE ?= 20
SEED ?= $(shell date +%j)
fuzz: setup
	REAXIS_FUZZ_SCALE=$(SCALE) REAXIS_FUZZ_SEED=$(SEED) $(BIN)/python -m pytest -n 2 \
		-k 'test_fuzz or raise or random_viper' tests/host/test_thumb.py \
		tests/faults tests/galil tests/smartmotor tests/smcc tests/smc30

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

types: setup $(STUBS) $(STM32_STUBS)
	MYPYPATH=$(STUBS) $(BIN)/mypy --cache-dir .mypy_cache/firmware --exclude drivers/stm32/ \
		firmware/main.py firmware/reaxis
	MYPYPATH=$(STM32_STUBS) $(BIN)/mypy --cache-dir .mypy_cache/stm32 firmware/reaxis/drivers/stm32
	$(BIN)/mypy --cache-dir .mypy_cache/host host_tools/reaxis_host bench

bench: setup
	$(BIN)/python -m bench

demo: setup
	$(BIN)/reaxis run --dialect smc2000 examples/smc2000/pick-and-place.dmc --plot motion.png

# The size of each compiled module, which is close to the RAM that importing it takes.
sizes: setup
	$(BIN)/python -m reaxis_host.build

# Fetches MicroPython and its unittest, without which the tests on the emulated chip skip.
image: setup
	$(BIN)/python -m reaxis_host.downloads

# An update of the whole firmware, and the device suite, through mpremote on the emulated chip.
test-flash: setup
	$(BIN)/python -m pytest tests/chip/full_flash.py

SIMULATED := --dialect smc2000 --option axes=1 --target python --motor physical
pictures: setup
	$(BIN)/reaxis scope $(SIMULATED) --seconds 0.4 --send "PR 4000;BG X" -o docs/images/scope.png
	$(BIN)/reaxis tune $(SIMULATED) --inertia 1e-3 --travel 2000 --torque 3 --plot docs/images/tune.png
