# Plans over terrain: alone, and against OMPL's RRT* in its Owen space.
#
# That space came with OMPL 1.7, which is newer than Debian's. OWEN_PREFIX is where one is installed,
# such as an environment with conda-forge's `ompl`. Boost's and Eigen's headers are the system's.

BENCHES += bench-heights bench-owen

OWEN_PREFIX ?= $(or $(CONDA_PREFIX),/usr)
OWEN_HEADER = $(firstword $(wildcard $(OWEN_PREFIX)/include/*/ompl/base/spaces/OwenStateSpace.h))

.PHONY: bench-heights bench-owen

bench-heights: packages ## time plans over mountains; TERRAIN=FILE picks them
	@$(call build_and_run,bench/heights) $(TERRAIN)

bench-owen: packages ## compare those with RRT*, if OWEN_PREFIX has OMPL 1.7 or later
ifeq ($(OWEN_HEADER),)
	@echo "Skipped: there is no OMPL 1.7 in $(OWEN_PREFIX). Set OWEN_PREFIX to where one is installed."
else
	@.ci/install-packages libboost-dev libeigen3-dev
	@$(call build_and_run,bench/owen) $(TERRAIN)
endif

$(BUILD)/tests/bench/rrt_owen.o: OMPL_FLAGS = -isystem /usr/include/eigen3 \
    -isystem $(OWEN_HEADER:%/ompl/base/spaces/OwenStateSpace.h=%)
$(BUILD)/tests/bench/owen: $(BUILD)/tests/bench/rrt_owen.o
$(BUILD)/tests/bench/owen: BENCH_LIBS = -L$(OWEN_PREFIX)/lib -Wl,-rpath,$(OWEN_PREFIX)/lib $(OMPL_LIBS)
