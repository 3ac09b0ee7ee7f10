#!/bin/bash
# Starts a Slurm cluster of one node, runs a command that can submit jobs to it, and stops the cluster.
#
#     one-node.sh COMMAND [ARGUMENT...]
#
# It is for trying submit.sh, and needs root and Debian's slurm-wlm, munge and iproute2. The cluster has a network
# namespace of its own that holds only the loopback interface, and all its state is in a temporary folder.
set -euo pipefail

if (($# == 0)); then
  echo "usage: $0 COMMAND [ARGUMENT...]" >&2
  exit 2
fi
if [[ $1 != --isolated ]]; then
  exec unshare --net --uts "$0" --isolated "$@"
fi
shift
hostname localhost
ip link set lo up
# The resolver ignores IPv4 on a host whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

state=$(mktemp -d)
daemons=()
stop() {
  scancel --user=root 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$state"
}
trap stop EXIT
chmod 755 "$state"
mkdir "$state/controller" "$state/node"

export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=one-node
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
SlurmUser=root
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc)
PartitionName=main Nodes=localhost Default=YES State=UP
CONF

# Runs a test until it succeeds, for at most 30 seconds.
await() {
  for _ in {1..150}; do
    if "$@"; then return; fi
    sleep 0.2
  done
  echo "$0: the cluster did not start" >&2
  tail -n 20 "$state"/*.log >&2
  exit 2
}
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }

mungekey --create --keyfile="$state/munge.key"
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" --pid-file="$state/munged.pid" \
  --seed-file="$state/munged.seed" &>"$state/munged.log" &
daemons+=($!)
await test -S "$state/munge.socket"
slurmctld -D &>"$state/slurmctld.log" &
daemons+=($!)
slurmd -D -N localhost &>"$state/slurmd.log" &
daemons+=($!)
await node_is_idle

"$@"
