#!/bin/sh
# A run that queues itself again until it is done. From the top of the checkout:
#
#   sbatch [OPTION...] examples/job.slurm [ARGUMENT OF ergosim run...]
#
# ERGOSIM names the program, and SLURM_MPI_TYPE the way in which srun starts this site's MPI.
#SBATCH --job-name=ergosim
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=00:30:00
# RAPL measures whole packages, so other jobs on a node would count as this one's energy.
#SBATCH --exclusive
# A minute's warning lets a run that is out of time write a snapshot. The job then queues again.
#SBATCH --signal=USR2@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

out=result-$SLURM_JOB_ID
[ $# -gt 0 ] || set -- examples/phold.ini --protocol=auto --phold.lps=1048576
if [ -e "$out/snapshot/manifest.json" ]; then
    set -- --resume "$out"
else
    set -- "$@" --out "$out" --overwrite
fi

summary() {
    cat "$out/summary.json" 2>/dev/null || true
}

before=$(summary) # a part that cannot start leaves it as it was, and must not be tried for ever
status=0
srun --mpi="${SLURM_MPI_TYPE:-pmix}" --cpu-bind=cores "${ERGOSIM:-build/ergosim}" run "$@" || status=$?
if [ "$(summary)" != "$before" ] && [ -e "$out/snapshot/manifest.json" ] &&
    summary | grep -q '"stop_reason": "received SIGUSR2"'; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
