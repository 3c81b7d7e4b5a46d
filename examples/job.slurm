#!/bin/sh
# From the top of the checkout: sbatch examples/job.slurm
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
if [ -e "$out/snapshot/manifest.json" ]; then
    set -- --resume "$out"
else
    set -- examples/phold.ini --protocol=auto --phold.lps=1048576 --out "$out" --overwrite
fi
srun --cpu-bind=cores build/ergosim run "$@" && exit
grep -q '"stop_reason": "received SIGUSR2"' "$out/summary.json" && [ -e "$out/snapshot/manifest.json" ] &&
    scontrol requeue "$SLURM_JOB_ID"
