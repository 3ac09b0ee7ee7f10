#!/bin/bash
# Verifies a suite as a Slurm job array, followed by a job that merges the shards' reports.
#
#     submit.sh [--wait] SHARDS OUT PATH... [OPTION of `reachproof verify`...]
#
# OUT must be on a file system that the nodes share. It gets certs/, report.json, report.html, junit.xml, and a folder
# for each run with the shards' reports and logs. The last report.json is the baseline of the next run.
# Choose the partition, account and time limit with sbatch's variables, such as SBATCH_PARTITION, and the cores of a
# shard with CPUS. With --wait, the exit status is that of `reachproof merge`.
set -euo pipefail

wait=()
if [[ ${1-} == --wait ]]; then
  wait=(--wait)
  shift
fi
if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 [--wait] SHARDS OUT PATH... [OPTION...]" >&2
  exit 2
fi
shards=$1 out=$2
shift 2
reachproof=$(command -v reachproof) || { echo "$0: reachproof is not on the PATH" >&2 && exit 2; }

mkdir -p "$out"
run=$(mktemp -d "$out/run-$(date +%F)-XXXX")
# The shards agree on the division only if they read the same baseline, so they get a copy that nothing overwrites.
baseline=()
if [[ -f $out/report.json ]]; then
  cp "$out/report.json" "$run/baseline.json"
  baseline=(--baseline "$run/baseline.json")
fi

# With `exec`, the SIGTERM at the time limit reaches reachproof, which then writes a report of what it has finished.
array=$(sbatch --parsable --job-name=reachproof --array="1-$shards" --cpus-per-task="${CPUS:-1}" \
  --output="$run/shard-%a.log" /dev/stdin "$reachproof" "$shards" "$run" --certs "$out/certs" "${baseline[@]}" "$@" <<'JOB'
#!/bin/bash
exec "$1" verify --shard "$SLURM_ARRAY_TASK_ID/$2" -j "$SLURM_CPUS_PER_TASK" --graphs \
  --json-file "$3/shard-$SLURM_ARRAY_TASK_ID.json" "${@:4}"
JOB
)

reports=()
for ((shard = 1; shard <= shards; shard++)); do
  reports+=("$run/shard-$shard.json")
done
# `afterany`, because a shard that refutes something exits with 1, and one that dies must show as missing.
sbatch "${wait[@]}" --job-name=reachproof-merge --dependency="afterany:${array%%;*}" --output="$run/merge.log" \
  /dev/stdin "$reachproof" merge --quiet --json-file "$out/report.json" --html "$out/report.html" \
  --junit "$out/junit.xml" "${baseline[@]}" "${reports[@]}" <<'JOB'
#!/bin/bash
exec "$@"
JOB
