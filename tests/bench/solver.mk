# The transition solver against OMPL's Dubins distance.

BENCHES += bench-solver

.PHONY: bench-solver

bench-solver: packages ## time the transition solver; TRANSITIONS=FILE reads the cases from a CSV
	@.ci/install-packages $(OMPL_PACKAGES)
	@$(call build_and_run,bench/solver) $(TRANSITIONS)

$(BUILD)/tests/bench/solver: $(BUILD)/tests/bench/ompl_dubins.o
$(BUILD)/tests/bench/solver: BENCH_LIBS = $(OMPL_LIBS)
