#!/usr/bin/env bash
# image.sh MIX SECONDS DEB: installs the package on a bare system and uses it. Then builds the
# Dockerfile with buildah, and runs the mixed load on the image.
# It needs no container engine and no registry: the base comes from this machine's apt sources,
# and micromamba from the PATH.
set -euo pipefail
mix=$1 seconds=$2 deb=$3

work=$(mktemp -d)
chmod 755 "$work"
runner=""

# The server is the last of the processes that descend from buildah.
get_server_pid() {
    local pid=$runner child
    while child=$(pgrep -n -P "$pid"); do pid=$child; done
    echo "$pid"
}

cleanup() {
    if [ -n "$runner" ]; then
        kill "$(get_server_pid)" 2>/dev/null || true
        wait "$runner" || true
    fi
    rm -rf --one-file-system "$work"
}
trap cleanup EXIT

buildah() {
    command buildah --root "$work/store" --runroot "$work/run" --storage-driver vfs "$@"
}

run_in_image() {
    buildah run --isolation chroot --network host --env TSTAR_LISTEN="$address" "$container" -- "$@"
}

expect() {
    local description=$1
    shift
    "$@" || { echo "FAILED  $description" && exit 1; }
    echo "ok      $description"
}

sources=/etc/apt/sources.list.d/debian.sources
[ -f "$sources" ] || sources=/etc/apt/sources.list
echo "Making a base image from $sources"
mmdebstrap --quiet --variant=apt bookworm "$work/base.tar" "$sources"
container=$(buildah from scratch)
buildah add --quiet "$container" "$work/base.tar" / >/dev/null
buildah commit --quiet --rm "$container" localhost/base >/dev/null

container=$(buildah from scratch)
buildah copy --quiet "$container" "$(command -v micromamba)" /bin/micromamba >/dev/null
buildah commit --quiet --rm "$container" localhost/micromamba >/dev/null

container=$(buildah from --pull-never localhost/base)
buildah copy --quiet "$container" "$deb" /tmp/tstar.deb >/dev/null
address=127.0.0.1:0
expect "the package installs" run_in_image sh -c \
    '{ apt-get -qq update && apt-get -qq -y --no-install-recommends install /tmp/tstar.deb; } \
        >/tmp/log 2>&1 || { tail /tmp/log; exit 1; }'
expect "it plans" run_in_image tstar plan -q /usr/share/doc/tstar/examples/city.json -o /tmp/plan.svg
buildah rm "$container" >/dev/null

echo "Building the Dockerfile"
buildah bud --isolation chroot --network host --pull-never --format docker \
    --build-arg BASE=localhost/base --build-arg MICROMAMBA=localhost/micromamba \
    -t localhost/tstar . >"$work/build.log" 2>&1 ||
    { tail -n 40 "$work/build.log" && exit 1; }
buildah images --format '{{.Name}}: {{.Size}}'

container=$(buildah from --pull-never localhost/tstar)
root=$(buildah mount "$container")
run_in_image tstar serve 2>"$work/server.log" &
runner=$!
for _ in $(seq 300); do
    port=$(sed -n 's|.*"url":"http://127.0.0.1:\([0-9]*\)".*|\1|p' "$work/server.log")
    [ -z "$port" ] || break
    sleep 0.1
done
address=127.0.0.1:${port:?the server did not start}

touch "$work/started"
"$mix" "$seconds" "$port"
expect "it wrote no file" test -z "$(find "$root" -xdev -type f -newer "$work/started")"
expect "it does not run as root" test "$(stat -c %u "/proc/$(get_server_pid)")" != 0
expect "the health check passes" run_in_image tstar health
kill -TERM "$(get_server_pid)"
expect "it stopped with status 0" wait "$runner"
runner=""
