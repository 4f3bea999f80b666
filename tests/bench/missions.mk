BENCHES += bench-missions

.PHONY: bench-missions

bench-missions: packages
	@$(call build_and_run,bench/missions)
