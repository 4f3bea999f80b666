# TOURS=FILE adds published tours through discs; see tours.c.

BENCHES += bench-tours bench-separation
.PHONY: bench-tours bench-separation

bench-tours: packages
	@$(call build_and_run,bench/tours)
	@$(if $(TOURS),$(BUILD)/tests/bench/tours $(TOURS))

bench-separation: packages
	@$(call build_and_run,bench/separation)
