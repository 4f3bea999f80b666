# The default plan against OMPL's RRT*.

BENCHES += bench-rrt

.PHONY: bench-rrt

bench-rrt: packages ## compare the default plan with OMPL's RRT*; MAP=FILE picks the city
	@.ci/install-packages $(OMPL_PACKAGES)
	@$(call build_and_run,bench/rrt) $(MAP)

$(BUILD)/tests/bench/rrt: $(BUILD)/tests/bench/rrt_star.o
$(BUILD)/tests/bench/rrt: BENCH_LIBS = $(OMPL_LIBS)
