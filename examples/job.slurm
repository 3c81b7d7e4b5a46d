#!/bin/sh
# From the top of the checkout: sbatch examples/job.slurm
#SBATCH --job-name=ergosim
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=16
#SBATCH --time=00:30:00
# RAPL measures whole packages, so other jobs on a node would count as this one's energy.
#SBATCH --exclusive
# A minute's warning lets a run that is out of time write its results.
#SBATCH --signal=TERM@60
set -eu

srun --cpu-bind=cores build/ergosim run examples/phold.ini --protocol=timewarp \
    --phold.lps=1048576 --out "result-$SLURM_JOB_ID"
