# The browser, contract and example tests, and the linters for JavaScript, Python and openapi.yaml.

MORE_TESTS += test-web
MORE_LINTS += lint-web lint-python

WEB_TOOLS := tests/web/node_modules/.bin
WEB_INSTALLED := tests/web/node_modules/.package-lock.json
API_TYPES := tests/web/generated/api.d.ts
JS_FILES = $(wildcard api/console/*.js tests/web/*.js tests/web/support/*.js)
PYTHON_FILES = $(shell find api docker examples tests -name node_modules -prune -o -name '*.py' -print)
# TypeScript 7 has an alias, because openapi-typescript needs the compiler API of TypeScript 5.
TSC := tests/web/node_modules/@typescript/native/bin/tsc
PRETTIER := $(WEB_TOOLS)/prettier --print-width 100 --log-level warn

# The commands of $(1) that are not on the PATH. Each has a Debian package of the same name.
missing_commands = $(foreach name,$(1),$(shell command -v $(name) >/dev/null || echo $(name)))

.PHONY: test-web lint-web lint-python format-web console-picture

$(WEB_INSTALLED): tests/web/package-lock.json
	cd tests/web && npm ci --loglevel error

$(API_TYPES): openapi.yaml $(WEB_INSTALLED)
	$(WEB_TOOLS)/openapi-typescript $< --default-non-nullable false --output $@ > /dev/null

test-web: packages $(API_TYPES) ## test the console in Chromium, the contract and the examples
	@.ci/install-packages $(call missing_commands,$(if $(CHROMIUM),,chromium) curl jq python3)
	@$(MAKE) -s -j$(JOBS) $(BUILD)/tstar
	$(TSC) --project tests/web/tsconfig.client.json
	TSTAR_PROGRAM=$(BUILD)/tstar node --test --test-reporter spec tests/web/*.test.js

lint-web: $(WEB_INSTALLED)
	$(PRETTIER) --check $(JS_FILES) api/console/*.ts
	$(WEB_TOOLS)/eslint --config tests/web/eslint.config.js --max-warnings 0 $(JS_FILES)
	$(TSC) --project tests/web/tsconfig.console.json
	REDOCLY_TELEMETRY=off REDOCLY_SUPPRESS_UPDATE_NOTICE=true \
	    $(WEB_TOOLS)/redocly lint --extends recommended-strict openapi.yaml

lint-python:
	@.ci/install-packages $(call missing_commands,flake8 mypy)
	flake8 $(PYTHON_FILES)
	mypy --strict --cache-dir $(BUILD)/mypy $(filter examples/%,$(PYTHON_FILES))

format-web: $(WEB_INSTALLED) ## format the JavaScript
	$(PRETTIER) --write $(JS_FILES) api/console/*.ts

console-picture: $(WEB_INSTALLED) $(BUILD)/tstar ## redraw docs/images/console.png
	@.ci/install-packages fonts-inter $(call missing_commands,$(if $(CHROMIUM),,chromium) pngquant)
	TSTAR_PROGRAM=$(BUILD)/tstar node tests/web/support/draw-console.js $(BUILD)/console.png
	pngquant --force --strip --speed 1 --output docs/images/console.png $(BUILD)/console.png
