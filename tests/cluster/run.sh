#!/usr/bin/env bash
# `make test-cluster`: separate hosts, SLURM, other MPIs, the lowest versions, and the long fault test.
set -euo pipefail
cd "$(dirname "$0")/../.."
VENV=${VENV:-.venv}
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
scratch=$(mktemp -d)
leftovers=("$scratch")
trap 'rm -rf "${leftovers[@]}"' EXIT

skip() {
    printf '\n%s\n*** SKIPPED: %s\n%s\n\n' "$(printf '*%.0s' {1..78})" "$1" "$(printf '*%.0s' {1..78})" >&2
}

# Make the environment $VENV-NAME, with these arguments to the installer.
environment() {
    "$VENV/bin/uv" venv --quiet --clear --python "$VENV/bin/python" "$VENV-$1"
    "$VENV/bin/uv" pip install --quiet --python "$VENV-$1" pytest "${@:2}"
}

# Run a command with a network of its own, and process numbers of its own: when it ends, so does all that it started.
private() {
    # Process numbers come again here, and Open MPI 5 cannot start where a killed launcher of its number left files.
    leftovers+=("$(mktemp -d)")
    # bash stays as process 1, to reap orphans. The hosts' disks outlast it, and with them their compiled kernels.
    TMPDIR=${leftovers[-1]} NCDTREE_HOST_DISKS=$scratch unshare --net --pid --fork --kill-child --mount-proc bash -c '
        set -e
        ip link set lo up
        ip link add bridge0 type bridge
        ip address add 192.0.2.1/24 dev bridge0
        ip link set bridge0 up
        "$@"
        exit' _ "$@"
}

under() {
    echo "Under $1:"
    private "$VENV-$1/bin/pytest" tests/parallel tests/cluster -m 'every_mpi and not soak'
}

missing=()
for package in slurm-wlm munge iproute2 procps openssh-server sshfs openmpi-bin libopenmpi-dev; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
done
if [ "${#missing[@]}" -gt 0 ] && [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    # Debian would start the daemons that it installs, on this machine's own network.
    if [ ! -e /usr/sbin/policy-rc.d ]; then
        install /dev/stdin /usr/sbin/policy-rc.d <<<$'#!/bin/sh\nexit 101'
        leftovers+=(/usr/sbin/policy-rc.d)
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
fi

echo "With the lowest declared versions:"
"$VENV/bin/uv" pip compile --quiet --python "$VENV/bin/python" --resolution lowest-direct --no-deps \
    --extra mpich --extra demo pyproject.toml >"$scratch/lowest.txt"
environment lowest --constraint "$scratch/lowest.txt" --editable '.[mpich,demo,test]'
# Old matplotlib calls new pyparsing by names that it has deprecated.
"$VENV-lowest/bin/pytest" --numprocesses 2 -W ignore::DeprecationWarning tests/config tests/release \
    tests/cli/test_examples.py tests/distance/test_matrix.py tests/formats/test_scores.py

"$VENV/bin/pytest" -m soak

if [ "$(id -u)" != 0 ] || ! command -v slurmctld >/dev/null || ! private true; then
    skip "hosts, SLURM and other MPIs cannot be started here: that takes root, Debian's packages, and namespaces"
    exit
fi
private "$VENV/bin/pytest" tests/cluster -m cluster

environment openmpi4 --editable .
NCDTREE_MPIEXEC="mpiexec.openmpi --oversubscribe" under openmpi4

environment openmpi5 --editable . 'openmpi>=5,<6'
NCDTREE_MPIEXEC="$(realpath "$VENV-openmpi5")/bin/mpiexec --oversubscribe" under openmpi5

if [ "$(uname -m)" = x86_64 ]; then
    environment intel --editable . impi-rt
    FI_PROVIDER_PATH=$(realpath "$VENV-intel")/lib/libfabric under intel  # which Intel's own module would set
else
    skip "Intel MPI is for x86-64 alone"
fi
