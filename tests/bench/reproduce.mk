# The paper's experiments. docs/paper.md discusses the results.

REPRODUCE_DATA := $(BUILD)/reproduce

.PHONY: reproduce

reproduce: packages ## run the paper's experiments and redraw their plots; MAPS=N and SEED=N vary them
	@.ci/install-packages gnuplot-nox
	@$(MAKE) -s -j$(JOBS) $(BUILD)/tests/bench/reproduce
	@mkdir -p $(REPRODUCE_DATA)
	@cd $(REPRODUCE_DATA) && $(abspath $(BUILD))/tests/bench/reproduce $(or $(MAPS),100) $(SEED)
	@cd $(REPRODUCE_DATA) && gnuplot -c $(CURDIR)/tests/bench/paper/plots.gp $(CURDIR)/docs/images
	@echo; echo "The plots are docs/images/paper-*.svg"

$(BUILD)/tests/bench/reproduce: $(call objects_of,$(call sources_in,tests/bench/paper))
