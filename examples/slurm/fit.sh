#!/bin/bash
# A fit that outlasts its allocations: sbatch fit.sh data.npy --rank 50 --split 8
#
# Two minutes before the time is up, the fit saves its checkpoint and its best model, and the job
# puts itself back in the queue. It also continues after a preemption or the failure of a node.
#SBATCH --nodes=8
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=32
#SBATCH --time=04:00:00
#SBATCH --signal=TERM@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  swarmfac-mpi fit "$@" --threads "$SLURM_CPUS_PER_TASK" \
  --checkpoint run.ckpt --checkpoint-interval 600 --resume --out model.npz --json >summary.json

if grep -q '"stop_reason": *"interrupted"' summary.json; then
  scontrol requeue "$SLURM_JOB_ID"
fi
