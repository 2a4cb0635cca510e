#!/bin/bash
# Run a job under mpirun, and requeue it until it is done:
#
#     sbatch [--nodes=4 --time=12:00:00 ...] jobs/mpirun.sbatch JOB.yaml [--set key.path=value]...
#
# Load your MPI module and activate ncdtree's environment first: sbatch hands both on.
# SLURM runs a copy of this file, so it stands alone: copy it anywhere.
#SBATCH --job-name=ncdtree
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# mpiexec is mpirun itself, except in Intel MPI, whose mpirun is a script round it that dies of any signal.
# Some versions of SLURM leave SLURM_NTASKS unset; mpiexec then counts the job's tasks itself.
launch=(mpiexec ${SLURM_NTASKS:+-n "$SLURM_NTASKS"} ncdtree run)
export OMPI_MCA_odls_base_sigkill_timeout=${OMPI_MCA_odls_base_sigkill_timeout:-10}  # Open MPI 4: seconds to save in

# USR1 is the warning, and TERM is scancel or pre-emption. Were this shell to die of either, SLURM would kill the ranks.
# Both go on as USR1, the one signal that every launcher passes to its ranks.
warned='' ended=''
trap 'warned=yes; kill -USR1 "$launcher" 2>/dev/null' USR1
trap 'ended=yes; kill -USR1 "$launcher" 2>/dev/null' TERM
"${launch[@]}" "$@" &
launcher=$!
while kill -0 "$launcher" 2>/dev/null; do wait "$launcher"; done  # a signal cuts a wait short
wait "$launcher"
status=$?

# 75 means saved and resumable. A warning that comes before the ranks are listening ends them with another status.
# After TERM it is for SLURM to requeue or not: a cancelled job must stay cancelled.
if [[ ! $ended && ($status -eq 75 || ($warned && $status -ne 0 && $status -ne 2)) ]]; then
    if [[ ${SLURM_RESTART_COUNT:-0} -lt ${NCDTREE_MAX_REQUEUES:-50} ]]; then
        scontrol requeue "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
    else
        echo "not requeued again after $SLURM_RESTART_COUNT times; submit the same job to go on" >&2
    fi
fi
exit "$status"
