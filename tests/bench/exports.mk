BENCHES += bench-exports

.PHONY: bench-exports

bench-exports: packages
	@$(call build_and_run,bench/exports) $(SEED)
