#!/usr/bin/env bash
# Run a command beside a real one-node Slurm: with_slurm.sh COMMAND... Needs root on Debian or Ubuntu.
#
# Slurm's packages are unpacked, not installed, and laid over /usr in a private mount namespace. The daemons listen on
# the loopback of a private network namespace. So the machine is left with no package, user, config or service.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    [[ $(id -u) == 0 ]] || { echo "$0: needs root, for its namespaces and Slurm's daemons." >&2; exit 1; }
    folder=$(mktemp -d)
    trap 'rm -rf "$folder"' EXIT
    chmod 755 "$folder"
    mkdir -p "$folder"/{packages/partial,root/usr/sbin,root/etc/slurm,state,spool}
    apt-get update -qq
    apt-get install -y -qq --download-only --no-install-recommends -o Dir::Cache::archives="$folder/packages" \
        iproute2 munge slurm-client slurmctld slurmd
    find "$folder/packages" -name '*.deb' -exec dpkg-deb --extract {} "$folder/root" \;
    unshare --mount --net --uts "$0" --inside "$folder" "$@"
    exit
fi

folder=$2
shift 2
# Debian's packages make these links when they are installed.
for daemon in slurmctld slurmd slurmstepd; do
    if [[ -e $folder/root/usr/sbin/$daemon-wlm ]]; then ln -sf "$daemon-wlm" "$folder/root/usr/sbin/$daemon"; fi
done
echo "127.0.0.1 localhost node" >"$folder/root/etc/hosts"
# Snakemake's plugin drops SLURM_CONF from a job's environment, so this must stand in Slurm's default place.
cat >"$folder/root/etc/slurm/slurm.conf" <<END
ClusterName=test
SlurmctldHost=node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=43200
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
NodeName=node NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=node Default=YES State=UP
END
mount -t overlay overlay -o "lowerdir=$folder/root/usr:/usr" /usr
mount -t overlay overlay -o "lowerdir=$folder/root/etc:/etc" /etc
PATH=$PATH:/usr/sbin:$folder/root/bin
hostname node
ip link set lo up
# Slurm resolves no address on a host that has only 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

daemons=()
stop() {
    timeout 10 scancel --user root || true
    kill "${daemons[@]}" || true
    wait
}
await() {
    for _ in {1..120}; do "$@" && return || sleep 0.5; done
    echo "$0: Slurm did not start." >&2
    tail -n 20 "$folder"/*.log >&2
    return 1
}
node_is_idle() { [[ $(sinfo --noheader --format %t) == idle ]]; }
trap stop EXIT

mungekey --create --keyfile "$folder/munge.key"
munged --foreground --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munged.pid" --seed-file "$folder/munge.seed" &>"$folder/munged.log" &
daemons+=($!)
await test -S "$folder/munge.socket"
slurmctld -D -c &>"$folder/slurmctld.log" &
daemons+=($!)
slurmd -D &>"$folder/slurmd.log" &
daemons+=($!)
await node_is_idle

GRAVCAL_TEST_SLURM=1 "$@"
