#!/bin/bash
# Verifies a suite as a Slurm job array, followed by a job that merges the shards' reports.
#
#     submit.sh [--wait] SHARDS OUT PATH... [OPTION of `reachproof verify`...]
#
# OUT must be on a file system that the nodes share. It gets certs/, report.json, report.html, junit.xml, and a folder
# for each run with the shards' reports and logs. The last report.json is the baseline of the next run.
# A run that is incomplete or has no statement leaves it alone, and writes report.failed.json.
# The options that name reports, and --certs, --baseline, --shard and --prune, are refused.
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
reports=(--json-file "$out/report.json" --html "$out/report.html" --junit "$out/junit.xml")
if ! "$reachproof" verify --check-options --shard "1/$shards" --certs "$out/certs" --baseline "$out/report.json" \
  "${reports[@]}" "$@"; then
  echo "$0: nothing was submitted; this script sets --shard, --certs, --baseline and the reports itself" >&2
  exit 2
fi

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

parts=()
for ((shard = 1; shard <= shards; shard++)); do
  parts+=("$run/shard-$shard.json")
done
# `afterany`, because a shard that refutes something exits with 1, and one that dies must show as missing.
sbatch "${wait[@]}" --job-name=reachproof-merge --dependency="afterany:${array%%;*}" --output="$run/merge.log" \
  /dev/stdin "$reachproof" "$out" "${reports[@]}" "${parts[@]}" <<'JOB'
#!/bin/bash
rm -f "$2/report.failed.json"
# Only as the baseline is report.json safe from a failed run.
baseline=()
if [[ -f $2/report.json ]]; then
  baseline=(--baseline "$2/report.json")
fi
exec "$1" merge --quiet "${baseline[@]}" "${@:3}"
JOB
