MORE_LINTS += lint-layers

.PHONY: lint-layers

lint-layers: $(LIBRARY_OBJECTS) $(API_OBJECTS)
	@tests/layers/check $(filter api/% include/% service/%,$(C_FILES))
	@tests/layers/circles $^
