#!/usr/bin/env bash
# Runs a program that smpicxx built on a simulated cluster: simulate.sh RANKS PROGRAM [ARGUMENT...]
#
# Each rank has a host as fast as this machine. A message takes 1.5 microseconds to arrive, and its
# sender is busy for 0.5 microseconds plus the time of its bytes at 100 Gbit/s. Flows do not compete
# for links: SimGrid's time to share them out grows as the square of their number.
set -euo pipefail
if (($# < 2)) || [[ ! $1 =~ ^[1-9][0-9]*$ ]]; then
  echo "usage: $0 RANKS PROGRAM [ARGUMENT...]" >&2
  exit 2
fi

folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
cat >"$folder/cluster.xml" <<END
<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <zone id="cluster" routing="None">
$(seq -f '    <host id="node-%.0f" speed="1Gf"/>' "$1")
  </zone>
</platform>
END
seq -f 'node-%.0f' "$1" >"$folder/hosts"

settings=(
  smpi/host-speed:1Gf
  host/model:compound network/model:Constant network/latency-factor:1.5e-6
  smpi/os:0:5e-7:8e-11 smpi/ois:0:5e-7:8e-11 smpi/test:0
  smpi/coll-selector:mpich
  # Shorter gaps between two MPI calls are mostly SimGrid's own reading of the clock.
  smpi/cpu-threshold:1e-5
  # Without these, rounding leaves some messages a sliver short of arriving.
  cpu/optim:TI surf/precision:1e-13 maxmin/precision:1e12
  # No send is buffered: SimGrid searches one list of all such sends for each of them.
  smpi/send-is-detached-thresh:0
)
# All ranks share one heap. Its page tables would outgrow any cache, and if it shrank after each
# call, one rank would pay for the pages that all have given back.
heap=(hugetlb=1 trim_threshold=$((1 << 40)) mmap_threshold=$((1 << 25)))
export GLIBC_TUNABLES=${GLIBC_TUNABLES-$(IFS=: && echo "${heap[*]/#/glibc.malloc.}")}
smpirun -np "$1" -platform "$folder/cluster.xml" -hostfile "$folder/hosts" -no-privatize \
  --log=root.thres:warning "${settings[@]/#/--cfg=}" "${@:2}"
