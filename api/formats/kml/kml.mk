# expat parses KML.

BUILD_PACKAGES += libexpat1-dev
PROGRAM_MODULES += expat
