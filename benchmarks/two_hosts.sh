#!/usr/bin/env bash
# Runs a command on four Open MPI ranks, two on each of two hosts that share nothing but a TCP
# link. The hosts are network namespaces that this script makes and removes, so it needs root and
# iproute2. As a launcher, it shows that crossing a network changes no bit:
#   benchmarks/two_hosts.sh build/bin/reactio_scaling group 200000 1 1e-3 1
set -euo pipefail
addresses=(192.0.2.1 192.0.2.2)

# mpirun calls this in place of ssh, with a host and a line for its shell.
if [[ ${1-} == --enter ]]; then
  exec ip netns exec "$REACTIO_HOSTS-$2" unshare --uts sh -c "hostname host-${2##*.}; ${*:3}"
fi
if (($# == 0)); then
  echo "usage: $0 COMMAND [ARGUMENT...]" >&2
  exit 2
fi

export REACTIO_HOSTS=reactio-$$
hosts=("${addresses[@]/#/$REACTIO_HOSTS-}")
trap 'for host in "${hosts[@]}"; do ip netns delete "$host" || true; done' EXIT
for host in "${hosts[@]}"; do
  ip netns add "$host"
done
ip link add wire netns "${hosts[0]}" type veth peer name wire netns "${hosts[1]}"
for i in 0 1; do
  ip -n "${hosts[i]}" address add "${addresses[i]}/24" dev wire
  ip -n "${hosts[i]}" link set wire up
  ip -n "${hosts[i]}" link set lo up
done

ip netns exec "${hosts[0]}" mpirun --allow-run-as-root --bind-to none \
  --host "${addresses[0]}:2,${addresses[1]}:2" -np 4 \
  --mca plm_rsh_agent "$(realpath "$0") --enter" --mca mpi_yield_when_idle 1 \
  --mca pml ob1 --mca btl self,vader,tcp --mca btl_tcp_if_include wire "$@"
ip -n "${hosts[0]}" -statistics link show wire >&2
