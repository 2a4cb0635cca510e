#!/bin/bash
# Run a job once for each value of one key, each into FOLDER/<key>-<value>.h5, and requeue each until it is done:
#
#     sbatch --array=0-9 jobs/array.sbatch JOB.yaml FOLDER                  # seeds 0 to 9
#     sbatch --array=0-2 jobs/array.sbatch JOB.yaml FOLDER distance.compressor bzip2 xz ppmd
#
# For seeds, give the job distance.reuse, so that they do not each compute the matrix.
# SLURM runs a copy of this file, so it stands alone: copy it anywhere.
#SBATCH --job-name=ncdtree
#SBATCH --array=0-3
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

job=${1:?give a job file} folder=${2:?give a folder for the results} key=${3:-search.seed} values=("${@:4}")
value=$SLURM_ARRAY_TASK_ID
if [ "${#values[@]}" -gt 0 ]; then
    value=${values[$SLURM_ARRAY_TASK_ID]:?the array has more tasks than there are values}
fi
set -- "$job" --set "$key=$value" --set "output=$folder/${key##*.}-$value.h5"

launch=(mpirun -n "$SLURM_NTASKS" ncdtree run)

# The warning reaches this shell alone. USR1 is the one signal that every launcher passes on to its ranks.
trap 'warned=yes; kill -USR1 "$launcher" 2>/dev/null' USR1
"${launch[@]}" "$@" &
launcher=$!
while kill -0 "$launcher" 2>/dev/null; do wait "$launcher"; done  # a signal cuts a wait short
wait "$launcher"
status=$?

# 75 means saved and resumable. A warning that comes before the ranks are listening ends them with another status.
if [[ $status -eq 75 || ($warned && $status -ne 0 && $status -ne 2) ]]; then
    if [[ ${SLURM_RESTART_COUNT:-0} -lt ${NCDTREE_MAX_REQUEUES:-50} ]]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    else
        echo "not requeued again after $SLURM_RESTART_COUNT times; submit the same job to go on" >&2
    fi
fi
exit "$status"
