BENCHES += bench-json

.PHONY: bench-json

bench-json: packages
	@$(call build_and_run,bench/json)

$(BUILD)/tests/bench/json: BENCH_LIBS := -Wl,--wrap=buffer_append_double
