#!/bin/bash
# Strong and weak scaling on up to 16 nodes of 64 cores, as 8 ranks of 8 threads to a node.
# Adapt the sizes to your machine, and submit from the top of the checkout, after building with
# -DREACTIO_BUILD_BENCHMARKS=ON. With MPICH, --mpi is mostly pmi2. Untested at this size.
#SBATCH --job-name=reactio-scaling
#SBATCH --nodes=16
#SBATCH --ntasks-per-node=8
#SBATCH --cpus-per-task=8
#SBATCH --exclusive
#SBATCH --time=01:00:00
set -euo pipefail

machine=(
  --layouts 8x8 16x8 32x8 64x8 128x8
  --cores-per-node 64
  --launcher "srun --mpi=pmix --nodes={nodes} --ntasks={ranks} --cpus-per-task={threads} --cpu-bind=cores"
)
python3 benchmarks/scaling.py strong --bodies 2e8 "${machine[@]}" --output "strong-$SLURM_JOB_ID"
python3 benchmarks/scaling.py weak --bodies 1e6 "${machine[@]}" --output "weak-$SLURM_JOB_ID"
