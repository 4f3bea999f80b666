# Benchmarks.
#
# Each tests/bench/NAME.c is a program, built as build/tests/bench/NAME. A .mk file beside it adds
# the target that runs it to BENCHES. MAP=FILE runs on a Moving AI map instead of a seeded city.

BENCH_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
BENCH_ARCHIVES := $(BUILD)/libbench.a $(BUILD)/libsupport.a $(ARCHIVES)

# For benchmarks that compare with OMPL, through a tests/bench/NAME.cpp. Debian's ompl.pc lists a
# link path that does not exist, so only its include paths are used.
OMPL_PACKAGES := libompl-dev
OMPL_FLAGS = $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I ompl))
OMPL_LIBS := -lompl -lstdc++

.PHONY: bench

# One at a time even under -j, since benchmarks that share the processor measure each other.
bench: packages ## install what is missing, and run every benchmark; MAP=FILE picks the map
	@$(MAKE) -s -j$(JOBS) all $(BENCH_ARCHIVES)
	@set -e; for target in $(BENCHES); do echo; echo "== $$target"; $(MAKE) -s $$target; done

$(BUILD)/libbench.a: $(call objects_of,$(call sources_in,tests/bench/support))

$(BENCH_PROGRAMS): %: %.o $(BENCH_ARCHIVES)
	$(LINK) $(filter %.o,$^) $(BENCH_ARCHIVES) $(PROGRAM_LIBS) $(BENCH_LIBS) -o $@

$(BUILD)/tests/bench/%.o: tests/bench/%.cpp
	@mkdir -p $(@D)
	$(CXX) -std=c++23 -I. -Iinclude $(OMPL_FLAGS) -Wall -Wextra $(if $(WERROR),-Werror) $(CFLAGS) \
	    -MMD -MP -c $< -o $@
