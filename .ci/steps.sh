# shellcheck shell=bash
# What every check needs. To be sourced.

# Runs a command, and says how long it took.
step() {
    local start=$SECONDS
    echo "== $*"
    "$@"
    printf '== %s: %d min %02d s\n' "$*" $(((SECONDS - start) / 60)) $(((SECONDS - start) % 60))
}

apt_install() {
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "$@" >/dev/null
}
