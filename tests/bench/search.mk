# PLANS=FILE and TRIPS=FILE run cases from a .jsonl file; see support/case_list.h.

BENCHES += bench-plans bench-large bench-matrix
.PHONY: bench-plans bench-large bench-matrix

bench-plans: packages
	@$(call build_and_run,bench/plans) $(PLANS)

bench-large: packages
	@$(call build_and_run,bench/large) $(or $(TRIPS),$(MAP))

bench-matrix: packages
	@$(call build_and_run,bench/matrix) $(MAP)
