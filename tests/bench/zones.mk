BENCHES += bench-zones

.PHONY: bench-zones

bench-zones: packages ## time the default plan among seeded zones; SEED=N draws others
	@$(call build_and_run,bench/zones) $(SEED)
