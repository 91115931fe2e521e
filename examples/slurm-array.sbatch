#!/usr/bin/env bash
# Run one shard of a sweep in each task of a SLURM job array. The first argument is the number of
# shards, and the others are the sweep's:
#
#     export MLFLOW_TRACKING_URI=postgresql://USER:PASSWORD@HOST/DATABASE
#     sbatch --array=1-25 --cpus-per-task=40 examples/slurm-array.sbatch 25 'seed=range(50000)'
#
# Activate the environment that has jrd first. To go on with some shards, give the same arguments
# and name them, as in --array=3,17. That is why their number is not taken from the array.
#
#SBATCH --job-name=jrd
#SBATCH --nodes=1
#SBATCH --signal=B:TERM@60
set -euo pipefail

shards=${1:?give the number of shards, and then the arguments of the sweep}
shift
exec jrd sweep "$@" "shard=${SLURM_ARRAY_TASK_ID:?submit this with --array=1-$shards}/$shards"
