#!/bin/sh
# Usage: sh client.sh REQUEST_FILE [FORMAT]
# Prints a plan as json, geojson, csv, svg, qgc or wpl. TSTAR_URL names the service, and
# TSTAR_TOKEN holds its bearer token if it requires one.
set -eu

# curl retries by itself after a 503, once the Retry-After has passed.
curl --silent --show-error --fail-with-body --retry 3 \
    --header "Content-Type: application/json" \
    ${TSTAR_TOKEN:+--oauth2-bearer "$TSTAR_TOKEN"} \
    --data-binary "@${1:?name a request file, such as plan.json}" \
    "${TSTAR_URL:-http://127.0.0.1:8080}/v1/plan?format=${2:-json}"
