#!/bin/sh
# Searches an archive as a Slurm array:
#
#   sbatch --array=0-63 slurm.sbatch RULES.db ARCHIVE OUTPUT-FOLDER 64
#
# If shards die, submit it again: those that are complete end at once.
#
#SBATCH --job-name=dpimatch
#SBATCH --cpus-per-task=1
#SBATCH --mem=1200M
#SBATCH --requeue
set -eu
db=$1 archive=$2 out=$3 shards=$4
result=$out/$SLURM_ARRAY_TASK_ID-of-$shards.json

[ ! -e "$result" ] || exit 0
mkdir -p "$out"
exec dpimatch -db "$db" -pcap "$archive" -shard "$SLURM_ARRAY_TASK_ID/$shards" \
    -workers "${SLURM_CPUS_PER_TASK:-1}" -memory-limit 1G -format json -o "$result"
