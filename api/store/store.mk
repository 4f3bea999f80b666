# Stored items are named by their SHA-256, which nettle computes.

BUILD_PACKAGES += nettle-dev
PROGRAM_MODULES += nettle
