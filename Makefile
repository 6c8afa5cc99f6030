# make run    set up, build the program, and fit a generated tensor
# make wheel  build into dist/ a wheel that holds the Python package, the program and their libraries
# make deb    build the Debian package into dist/
# make test   set up, build everything, and run the C++ and Python tests
# make check  run the tests again, without building
# make lint   check formatting, and run clang-tidy, ruff, mypy and shellcheck
# make asan   run the C++ tests and the program's under ASan and UBSan
# make tsan   run the solver's tests under ThreadSanitizer
#
# In Debian roots, on the last commit:
# make test-install  install in each way that the manual gives, and run the README's examples
# make test-newest   build and test in the newest release (or SUITE=testing), with GCC and Clang
# make test-arm64    cross-build the solver, and run its tests under qemu
#
# Measurements, which pass on ARGS="...":
# make paper, paper-quick, bench-calibration, bench-contraction, bench-large, bench-race,
#      bench-mpi, bench-ratings, bench-restarts, bench-scaling, bench-span, bench-threads,
#      bench-crops, bench-faint, bench-fillings, bench-gaps, bench-memory, bench-poisson,
#      bench-signed, bench-weights

JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
PYTHON ?= python3
WERROR ?= OFF
SUITE ?= stable
SWARMFAC_DATA ?= $(abspath ../shared)
CMAKE_GENERATOR ?= Ninja

export JOBS WERROR SWARMFAC_DATA CMAKE_GENERATOR
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)
export CTEST_PARALLEL_LEVEL := $(JOBS)

# The wheel builds the libraries again, and finds their objects in the cache.
CACHED := CXX="$(CXX)" CMAKE_CXX_COMPILER_LAUNCHER=ccache
export CCACHE_BASEDIR := $(CURDIR)
PIP := bin/python -m pip --disable-pip-version-check
SWARMFAC := build/bin/swarmfac
EXAMPLE := build/example
BENCH_SCRIPTS := paper paper-quick bench-large bench-restarts bench-scaling bench-threads
BENCH_SCRIPTS += bench-calibration bench-memory bench-mpi bench-ratings bench-span bench-weights
BENCH_SCRIPTS += bench-crops bench-faint bench-fillings bench-gaps
RACES := bench-race bench-poisson bench-signed

.PHONY: program run test check everything wheel test-wheel lint deb clean configure-full
.PHONY: asan asan-cpp tsan test-install test-newest test-compiler test-arm64 test-cross
.PHONY: bench bench-contraction $(RACES) $(BENCH_SCRIPTS)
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

test: everything test-wheel check

check:
	$(CACHED) ctest --preset full
	SWARMFAC_PROGRAM=$(abspath $(SWARMFAC)) .venv/bin/pytest tests

configure-full:
	@scripts/install-packages build deb test full
	$(CACHED) cmake --preset full -DSWARMFAC_WERROR=$(WERROR)

everything: configure-full
	cmake --build --preset full

.venv/requirements.txt: python/requirements-dev.txt
.venv-peers/requirements.txt: bench/requirements-peers.txt
.venv-wheel/requirements.txt: python/requirements-wheel.txt
.venv/requirements.txt .venv-peers/requirements.txt .venv-wheel/requirements.txt:
	@scripts/install-packages python
	$(PYTHON) -m venv $(@D)
	$(@D)/$(PIP) install --quiet --no-compile --requirement $<
	cp $< $@

wheel: .venv-wheel/requirements.txt
	@scripts/install-packages build
	rm -rf dist/swarmfac-*.whl build-wheel/unrepaired
	$(CACHED) .venv-wheel/$(PIP) wheel --quiet --no-build-isolation --no-deps . \
	  --wheel-dir build-wheel/unrepaired \
	  --config-settings=build-dir=build-wheel \
	  --config-settings=cmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON \
	  --config-settings=cmake.define.SWARMFAC_WERROR=$(WERROR)
	PATH="$(CURDIR)/.venv-wheel/bin:$$PATH" auditwheel repair --wheel-dir dist build-wheel/unrepaired/*

test-wheel: wheel .venv/requirements.txt
	.venv/$(PIP) install --quiet --force-reinstall --no-deps dist/swarmfac-*.whl

deb: program
	@scripts/install-packages deb
	cmake --build build
	cpack --config build/CPackConfig.cmake -B build/package
	mkdir -p dist && cp build/package/*.deb dist/

lint: everything test-wheel
	@scripts/install-packages lint
	scripts/lint $(JOBS)

asan-cpp:
	@scripts/install-packages build test full
	$(CACHED) cmake --preset asan
	cmake --build --preset asan
	ctest --preset asan

asan: asan-cpp .venv/requirements.txt
	SWARMFAC_PROGRAM=$(abspath build-asan/bin/swarmfac) .venv/bin/pytest tests/cli

build-tsan/tbb:
	@scripts/install-packages solver deb test
	$(CACHED) scripts/build-tsan-tbb $@

tsan: build-tsan/tbb
	$(CACHED) cmake --preset tsan
	cmake --build --preset tsan
	ctest --preset tsan

test-install:
	SUITE=$(SUITE) tests/install/in_bare_roots.sh

test-newest:
	scripts/in-root --keep newest $(SUITE) \
	  'scripts/install-packages build clang; make test-compiler CXX=g++; make test-compiler CXX=clang++'

# The C++ tests and the program's, built by CXX in a folder of its own.
test-compiler: BUILD = build-$(notdir $(CXX))
test-compiler: .venv/requirements.txt
	@scripts/install-packages build test
	$(CACHED) cmake --preset release -B $(BUILD) -DSWARMFAC_BUILD_TESTS=ON -DSWARMFAC_INSTALL=OFF \
	  -DSWARMFAC_WERROR=$(WERROR)
	cmake --build $(BUILD)
	ctest --test-dir $(BUILD) --output-on-failure --no-tests=error
	SWARMFAC_PROGRAM=$(abspath $(BUILD)/bin/swarmfac) .venv/bin/pytest tests/cli

test-arm64:
	scripts/in-root --keep arm64 $(SUITE) \
	  'dpkg --add-architecture arm64; scripts/install-packages arm64; make test-cross'

test-cross:
	CMAKE_CXX_COMPILER_LAUNCHER=ccache cmake --preset arm64 -DSWARMFAC_WERROR=$(WERROR)
	cmake --build --preset arm64
	ctest --preset arm64 --tests-regex 'RunOnTheTargetAskedFor/NEON'
	ctest --preset arm64

bench: configure-full
	cmake --build build --target swarmfac_bench

paper: SCRIPT = experiments.py
paper-quick: SCRIPT = experiments.py --quick
bench-calibration: SCRIPT = calibration.py
bench-crops: SCRIPT = crops.py
bench-faint: SCRIPT = faint.py
bench-fillings: SCRIPT = fillings.py
bench-gaps: SCRIPT = gaps.py
bench-memory: SCRIPT = memory.py
bench-mpi: SCRIPT = mpi_scaling.py
bench-ratings: SCRIPT = ratings.py
bench-span: SCRIPT = critical_path.py
bench-large: SCRIPT = large_tensor.py
bench-restarts: SCRIPT = restarts.py
bench-scaling: SCRIPT = scaling.py
bench-threads: SCRIPT = threads.py
bench-weights: SCRIPT = weights.py
$(BENCH_SCRIPTS): bench .venv/requirements.txt
	.venv/bin/python bench/$(SCRIPT) $(ARGS)

bench-contraction: bench
	build/bin/swarmfac-bench-contraction $(ARGS)

bench-race: SCRIPT = race.py
bench-poisson: SCRIPT = poisson_race.py
bench-signed: SCRIPT = signed_race.py
$(RACES): bench .venv-peers/requirements.txt
	.venv-peers/bin/python bench/$(SCRIPT) $(ARGS)

clean:
	rm -rf build build-*/ dist
