#!/usr/bin/env bash
# `make test-cluster`: separate hosts, SLURM, other MPIs, the lowest versions, and the long fault tests.
# Arguments name the parts to run, as in `run.sh lowest openmpi5`. A part that cannot run here fails.
set -euo pipefail
cd "$(dirname "$0")/../.."
VENV=${VENV:-.venv}
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
scratch=$(mktemp -d)
leftovers=("$scratch")
trap 'rm -rf "${leftovers[@]}"' EXIT

fail() {
    echo "$0: $1" >&2
    exit 1
}

# Install those of these Debian packages that are missing.
need() {
    local package missing=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ "${#missing[@]}" -gt 0 ] || return 0
    [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null || fail "it takes root on Debian to install ${missing[*]}"
    # Debian would start the daemons that it installs, on this machine's own network.
    if [ ! -e /usr/sbin/policy-rc.d ]; then
        install /dev/stdin /usr/sbin/policy-rc.d <<<$'#!/bin/sh\nexit 101'
        leftovers+=(/usr/sbin/policy-rc.d)
    fi
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}" >/dev/null
}

# Make the environment $VENV-NAME, with these arguments to the installer.
environment() {
    "$VENV/bin/uv" venv --quiet --clear --python "$VENV/bin/python" "$VENV-$1"
    "$VENV/bin/uv" pip install --quiet --python "$VENV-$1" pytest soundfile "${@:2}"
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

# Run the pytest of an environment, where it can start hosts and a SLURM of its own.
on_hosts() {
    need slurm-wlm munge iproute2 procps openssh-server
    command -v slurmctld >/dev/null || fail "SLURM's slurmctld is not on the PATH"
    private true || fail "hosts cannot be started here: that takes root, and namespaces"
    private "$1/bin/pytest" "${@:2}"
}

# Run the tests with these marks in the environment of another MPI.
under() {
    on_hosts "$VENV-$1" tests/parallel tests/cluster -m "($2) and not soak"
}

part_slurm() {
    on_hosts "$VENV" tests/cluster -m cluster -k 'a_warned_job and mpirun.sbatch'
}

part_lowest() {
    "$VENV/bin/uv" pip compile --quiet --python "$VENV/bin/python" --resolution lowest-direct --no-deps \
        --extra mpich --extra demo pyproject.toml >"$scratch/lowest.txt"
    environment lowest --constraint "$scratch/lowest.txt" --editable '.[mpich,demo,test]'
    # Old matplotlib calls new pyparsing by names that it has deprecated.
    "$VENV-lowest/bin/pytest" --numprocesses 2 -W ignore::DeprecationWarning tests/config tests/release tests/store \
        tests/cli/test_examples.py tests/distance/test_matrix.py tests/formats/test_scores.py \
        tests/formats/test_recordings.py
}

part_soak() {
    "$VENV/bin/pytest" -m soak -rP
}

part_hosts() {
    need sshfs
    on_hosts "$VENV" tests/cluster -m cluster
}

part_openmpi4() {
    need openmpi-bin libopenmpi-dev
    environment openmpi4 --editable .
    NCDTREE_MPIEXEC="mpiexec.openmpi --oversubscribe" under openmpi4 'every_mpi or open_mpi'
}

part_openmpi5() {
    need openmpi-bin libpmix-dev  # SLURM loads libpmix.so, by which srun reaches it
    environment openmpi5 --editable . 'openmpi>=5,<6'
    NCDTREE_MPIEXEC="$(realpath "$VENV-openmpi5")/bin/mpiexec --oversubscribe" under openmpi5 'every_mpi or open_mpi'
}

part_intel() {
    environment intel --editable . impi-rt
    FI_PROVIDER_PATH=$(realpath "$VENV-intel")/lib/libfabric under intel every_mpi  # which Intel's own module would set
}

[ $# -gt 0 ] || set -- hosts lowest soak openmpi4 openmpi5 intel
for part in "$@"; do
    declare -F "part_$part" >/dev/null || fail "no part is called $part"
    echo "Part $part, from $SECONDS s on:"
    "part_$part"
done
