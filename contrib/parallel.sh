#!/bin/bash
# Verifies a suite in shards under GNU parallel, and merges their reports.
#
#     parallel.sh SHARDS OUT PATH... [OPTION of `reachproof verify`...]
#
# OUT gets certs/, report.json, report.html and junit.xml. The last report.json is the baseline of the next run.
# GNU parallel takes further options from PARALLEL: "--sshloginfile hosts --workdir . --jobs 1" spreads the shards over
# machines that share this folder. The exit status is that of `reachproof merge`.
set -euo pipefail

if (($# < 3)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 SHARDS OUT PATH... [OPTION...]" >&2
  exit 2
fi
shards=$1 out=$2
shift 2

mkdir -p "$out"
parts=$(mktemp -d "$out/shards-XXXX")
trap 'rm -rf "$parts"' EXIT
baseline=()
if [[ -f $out/report.json ]]; then
  baseline=(--baseline "$out/report.json")
fi

# The shards' own statuses and lines are left to the merge, which also notices a shard that has died.
seq "$shards" | parallel --quote reachproof verify --quiet --graphs --shard "{}/$shards" --certs "$out/certs" \
  --json-file "$parts/{}.json" "${baseline[@]}" "$@" >/dev/null || true
reachproof merge --quiet --json-file "$out/report.json" --html "$out/report.html" --junit "$out/junit.xml" \
  "${baseline[@]}" "$parts"/*.json
