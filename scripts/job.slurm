#!/bin/bash
# Runs the case in the folder that it is submitted from. Before the time limit it has the run write its step
# and stop, and puts itself back in the queue.
#SBATCH --job-name=rksymmfoam
#SBATCH --ntasks=128
#SBATCH --cpus-per-task=1
#SBATCH --time=24:00:00
#SBATCH --requeue
#SBATCH --output=log.%j
#SBATCH --open-mode=append
# The warning must leave time for one step and one write.
#SBATCH --signal=B:USR1@600

# Load the site's MPI and PETSc here, and activate the environment that has rksymmfoam.

most_restarts=20
# How srun starts MPI. Open MPI needs pmix; `srun --mpi=list` shows what else the site has.
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}

if ! grep -Eq '^\s*startFrom\s+latestTime\s*;' system/controlDict; then
    echo "system/controlDict needs 'startFrom latestTime;', or a requeued job would start over." >&2
    exit 1
fi

warned=false
trap 'warned=true; scancel --signal=USR1 "$SLURM_JOB_ID"' USR1

# A shell handles signals only between commands, or while it waits.
srun --kill-on-bad-exit --cpus-per-task="$OMP_NUM_THREADS" rksymmfoam -parallel &
step=$!
while kill -0 "$step" 2>/dev/null; do wait "$step"; done
wait "$step"
status=$?

# 0 is a finished run and 1 an error, which another try would only repeat.
if $warned && [ "$status" -gt 1 ] && [ "${SLURM_RESTART_COUNT:-0}" -lt "$most_restarts" ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
