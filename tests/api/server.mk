# The TLS test makes a certificate, and calls with it.
TEST_PACKAGES += openssl curl
