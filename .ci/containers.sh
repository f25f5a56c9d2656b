# shellcheck shell=bash
# Debian containers with no Docker engine and no image registry. To be sourced, by root on Debian.
source .ci/steps.sh

if ! { hash buildah debootstrap && python3 -c "import ensurepip"; } 2>/dev/null; then
    # buildah only recommends netavark, but does not start without it on Debian 13.
    apt_install --install-recommends buildah ca-certificates debian-archive-keyring debootstrap python3-venv
fi

# Images and containers live in a store of their own, which goes when the script ends.
scratch=$(mktemp -d /var/tmp/lfdr-bridge-ci.XXXXXX)
chmod 755 "$scratch"
trap 'buildah rm --all >/dev/null || true; rm -rf --one-file-system "$scratch"' EXIT
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
# Debian 13's buildah would raise these limits, which not every machine allows, even to root.
# Debian 12's lowers the second to 32768, and then cannot go above that.
files=$(ulimit -Hn) processes=$(ulimit -Hu)
[[ $processes != unlimited && $processes -le 32768 ]] || processes=32768
limits=(--ulimit "nofile=$files:$files" --ulimit "nproc=$processes:$processes")

buildah() {
    case $1 in from | bud) set -- "$1" "${limits[@]}" "${@:2}" ;; esac
    command buildah --root "$scratch/store" --runroot "$scratch/run" "$@"
}

debian_mirror() {
    # shellcheck disable=SC2016  # apt expands $(REPO_URI).
    local uri query=(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main')
    [[ -n $("${query[@]}") ]] || apt-get update -qq >&2
    uri=$("${query[@]}" | sed -n 1p)
    if [[ $uri == mirror+file:* ]]; then # Debian's cloud images keep a list of mirrors.
        uri=${uri#mirror+file:}
        uri=$(awk '/^[a-z]/ { print $1; exit }' "${uri%/}")
    fi
    grep . <<<"$uri" || {
        echo "apt's sources name no Debian mirror." >&2
        return 1
    }
}

# Makes a container that holds a minimal Debian, and is named as the release is.
bootstrap() {
    local mirror root
    mirror=$(debian_mirror)
    buildah from --name "$1" scratch >/dev/null
    root=$(buildah mount "$1")
    chmod 755 "$root"
    debootstrap --variant=minbase "$1" "$root" "$mirror" >/dev/null
    rm -f "$root"/var/cache/apt/archives/*.deb
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/no-sync"
    buildah umount "$1" >/dev/null
}

# Prints a setting from the output of `pip config list`, with pip's own precedence.
pip_setting() {
    local section
    for section in :env: install global; do
        sed -n "s/^$section\.$1='\(.*\)'$/\1/p" "$scratch/pip-settings"
    done | sed -n '1 { s/\\n/ /g; p }'
}

# Writes this machine's way to a package index into $scratch/pip, to be mounted as /run/pip.
# An index in a local folder is left out, as a container cannot see it.
share_pip_settings() {
    local name value
    python3 -m venv "$scratch/venv" # Debian's python3 has no pip of its own.
    "$scratch/venv/bin/pip" config list >"$scratch/pip-settings"
    mkdir -m 700 "$scratch/pip"
    {
        echo "[global]"
        for name in index-url extra-index-url trusted-host proxy timeout default-timeout retries; do
            value=$(pip_setting "$name" | sed -E 's#(^| )(file:|/)[^ ]*##g')
            [[ -z ${value// /} ]] || echo "$name = $value"
        done
        value=$(pip_setting cert)
        if [[ -n $value ]]; then
            cp "$value" "$scratch/pip/cert.pem"
            echo "cert = /run/pip/cert.pem"
        fi
    } >"$scratch/pip/pip.conf"
}

# As `buildah run`, with the live R tests required, and with the data if this machine has it.
run_with_r_required() {
    local options=(--env LFDR_BRIDGE_REQUIRE_R=1)
    if [[ -n ${LFDR_BRIDGE_DATA:-} ]]; then
        options+=(--volume "$(realpath "$LFDR_BRIDGE_DATA"):/mnt/data:ro" --env LFDR_BRIDGE_DATA=/mnt/data)
        options+=(--volume "$(realpath "$LFDR_BRIDGE_DATA/../real"):/mnt/real:ro")
    fi
    buildah run "${options[@]}" "$@"
}
