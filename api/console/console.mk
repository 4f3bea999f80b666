# Leaflet draws the console's map. LEAFLET is the directory of any release from 1.7 to 1.9.

BUILD_PACKAGES += libjs-leaflet
LEAFLET ?= /usr/share/javascript/leaflet
SOURCE_FLAGS += --embed-dir=. --embed-dir=$(LEAFLET)

$(BUILD)/api/console/assets.o: $(LEAFLET)/leaflet.js

$(LEAFLET)/leaflet.js:
	$(error $@ is missing. Run `make packages`, or set LEAFLET to Leaflet's directory)
