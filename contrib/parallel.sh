#!/bin/bash
# Verifies a suite in shards under GNU parallel, and merges their reports.
#
#     parallel.sh SHARDS OUT PATH... [OPTION of `reachproof verify`...]
#
# OUT gets certs/, report.json, report.html and junit.xml. The last report.json is the baseline of the next run.
# A run that is incomplete or has no statement leaves it alone, and writes report.failed.json.
# The options that name reports, and --certs, --baseline, --shard and --prune, are refused.
# GNU parallel takes further options from PARALLEL: "--sshloginfile hosts --workdir . --jobs 1" spreads the shards over
# machines that share this folder. The exit status is that of `reachproof merge`.
set -euo pipefail

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS OUT PATH... [OPTION...]" >&2
  exit 2
fi
shards=$1 out=$2
shift 2

for program in reachproof parallel; do
  command -v "$program" >/dev/null || { echo "$0: $program is not on the PATH" >&2 && exit 2; }
done
reports=(--json-file "$out/report.json" --html "$out/report.html" --junit "$out/junit.xml")
if ! reachproof verify --check-options --shard "1/$shards" --certs "$out/certs" --baseline "$out/report.json" \
  "${reports[@]}" "$@"; then
  echo "$0: nothing was run; this script sets --shard, --certs, --baseline and the reports itself" >&2
  exit 2
fi

mkdir -p "$out"
rm -f "$out/report.failed.json"
parts=$(mktemp -d "$out/shards-XXXX")
trap 'rm -rf "$parts"' EXIT
baseline=()
if [[ -f $out/report.json ]]; then
  baseline=(--baseline "$out/report.json")
fi

# The shards' own statuses and lines are left to the merge, which also notices a shard that has died.
seq "$shards" | parallel --quote reachproof verify --quiet --graphs --shard "{}/$shards" --certs "$out/certs" \
  --json-file "$parts/{}.json" "${baseline[@]}" "$@" >/dev/null || true
reachproof merge --quiet "${reports[@]}" "${baseline[@]}" "$parts"/*.json
