#!/bin/bash
# Writes FILES files of ten statements each into FOLDER, with a suite file. No two statements have the same digest.
#
#     large-suite.sh FILES FOLDER
set -euo pipefail

if (($# != 2)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 FILES FOLDER" >&2
  exit 2
fi
mkdir -p "$2"
for ((n = 1; n <= $1; n++)); do
  printf '[files."pool-%d.reach".expect]\nnever-full = "refuted"\n' "$n"
  cat >"$2/pool-$n.reach" <<MODEL
--- Idle, waiting and active clients, and free tokens.
mod POOL is
  protecting NAT .
  sort State .
  op <_|_|_|_> : Nat Nat Nat Nat -> State [ctor] .
  vars I W A T K : Nat .
  rl [ask] : < s I | W | A | T > => < I | s W | A | T > .
  rl [enter] : < I | s W | A | s T > => < I | W | s A | T > .
  rl [leave] : < I | W | s A | T > => < I | W | A | s T > .
endm

verify POOL is
  invariant [tokens] : < I | W | A | T > such that A + T = $n from < I | 0 | 0 | $n > .
  invariant [clients] : < I | W | A | T > such that I + W + A <= $n from < $n | 0 | 0 | T > .
  invariant [any-pool] for K : < I | W | A | T > such that A + T = K + $n from < I | 0 | $n | K > .
  never [overfull] : < I | W | A | T > such that A > $n from < I | 0 | 0 | $n > .
  never [forged] : < I | W | A | T > such that T > $n from < I | 0 | 0 | $n > .
  never [never-full] : < I | W | A | 0 > from < $n + 2 | 0 | 0 | 2 > .
  claim [drains] : < I | W | A | T > such that A + T >= $n => < 0 | 0 | 0 | K > .
  claim [all-leave] : < 0 | 0 | A | T > such that T >= $n => < 0 | 0 | 0 | K > such that K = A + T .
  subset [start] : < I | 0 | 0 | $n > =< < I | W | A | T > such that A + T >= $n .
  lemma [room] : A + T = $n ==> A <= $n .
endverify
MODEL
done >"$2/suite.toml"
