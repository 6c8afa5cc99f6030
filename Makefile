# make run    set up, build the program, and fit a generated tensor
# make test   set up, build everything, and run the C++ and Python tests
# make check  run the tests again, without building
# make lint   check formatting, and run clang-tidy, ruff, mypy and shellcheck
# make asan   run the C++ tests and the program's under ASan and UBSan
# make deb    build the Debian package into dist/
# make wheel  build the Python wheel into dist/, and install it in .venv
#
# Measurements, which pass on ARGS="...":
# make paper, paper-quick, bench-calibration, bench-contraction, bench-large, bench-race,
#      bench-ratings, bench-restarts, bench-scaling, bench-span, bench-threads

JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
PYTHON ?= python3
WERROR ?= OFF
SWARMFAC_DATA ?= $(abspath ../shared)
CMAKE_GENERATOR ?= Ninja

export SWARMFAC_DATA CMAKE_GENERATOR
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
export CTEST_PARALLEL_LEVEL := $(JOBS)

# The wheel builds the libraries again, and finds their objects in the cache.
CACHED := CXX="$(CXX)" CMAKE_CXX_COMPILER_LAUNCHER=ccache
export CCACHE_BASEDIR := $(CURDIR)
PIP := bin/python -m pip --disable-pip-version-check
SWARMFAC := build/bin/swarmfac
EXAMPLE := build/example
BENCH_SCRIPTS := paper paper-quick bench-large bench-restarts bench-scaling bench-threads
BENCH_SCRIPTS += bench-calibration bench-ratings bench-span

.PHONY: program run test check everything wheel lint asan deb clean test-packages configure-full
.PHONY: bench bench-contraction bench-race $(BENCH_SCRIPTS)
.NOTPARALLEL:

program:
	@scripts/install-packages build
	@test -f build/cmake_install.cmake || $(CACHED) \
	  cmake --preset release -DSWARMFAC_WERROR=$(WERROR)
	cmake --build build --target swarmfac_program

run: program
	@mkdir -p $(EXAMPLE)
	$(SWARMFAC) generate --shape 20,20,20 --rank 10 --collinearity 0.4:0.6,0.4:0.6,0.96:0.99 \
	  --out $(EXAMPLE)/tensor.npy --truth $(EXAMPLE)/truth.npz
	$(SWARMFAC) fit $(EXAMPLE)/tensor.npy --rank 10 --out $(EXAMPLE)/model.npz
	$(SWARMFAC) compare $(EXAMPLE)/truth.npz $(EXAMPLE)/model.npz

test: everything wheel check

check:
	$(CACHED) ctest --preset full
	SWARMFAC_PROGRAM=$(abspath $(SWARMFAC)) .venv/bin/pytest tests

test-packages:
	@scripts/install-packages build python deb test full

configure-full: test-packages
	$(CACHED) cmake --preset full -DSWARMFAC_WERROR=$(WERROR)

everything: configure-full
	cmake --build --preset full

.venv/requirements.txt: python/requirements-dev.txt
.venv-peers/requirements.txt: bench/requirements-peers.txt
.venv/requirements.txt .venv-peers/requirements.txt: | test-packages
	$(PYTHON) -m venv $(@D)
	$(@D)/$(PIP) install --quiet --no-compile --requirement $<
	cp $< $@

wheel: .venv/requirements.txt
	rm -f dist/swarmfac-*.whl
	$(CACHED) .venv/$(PIP) wheel --quiet --no-build-isolation --no-deps --wheel-dir dist . \
	  --config-settings=build-dir=build-wheel \
	  --config-settings=cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON \
	  --config-settings=cmake.define.SWARMFAC_WERROR=$(WERROR)
	.venv/$(PIP) install --quiet --force-reinstall --no-deps dist/swarmfac-*.whl

lint: everything wheel
	@scripts/install-packages lint
	scripts/lint $(JOBS)

asan: .venv/requirements.txt
	$(CACHED) cmake --preset asan
	cmake --build --preset asan
	ctest --preset asan
	SWARMFAC_PROGRAM=$(abspath build-asan/bin/swarmfac) .venv/bin/pytest tests/cli

deb: program test-packages
	cmake --build build
	cpack --config build/CPackConfig.cmake -B build/package
	mkdir -p dist && cp build/package/*.deb dist/

bench: configure-full
	cmake --build build --target swarmfac_bench

paper: SCRIPT = experiments.py
paper-quick: SCRIPT = experiments.py --quick
bench-calibration: SCRIPT = calibration.py
bench-ratings: SCRIPT = ratings.py
bench-span: SCRIPT = critical_path.py
bench-large: SCRIPT = large_tensor.py
bench-restarts: SCRIPT = restarts.py
bench-scaling: SCRIPT = scaling.py
bench-threads: SCRIPT = threads.py
$(BENCH_SCRIPTS): bench .venv/requirements.txt
	.venv/bin/python bench/$(SCRIPT) $(ARGS)

bench-contraction: bench
	build/bin/swarmfac-bench-contraction $(ARGS)

bench-race: bench .venv-peers/requirements.txt
	.venv-peers/bin/python bench/race.py $(ARGS)

clean:
	rm -rf build build-asan build-wheel dist
