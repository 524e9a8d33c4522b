#!/bin/bash
# Runs an example for real on one machine, kills one shard in the middle of its
# work, and checks that the shards still add up to the alerts of a single run.
#
# "slurm" needs root and Debian's slurm-wlm. Its daemons run in namespaces of
# their own, with nothing but loopback, and end with the script.
set -euo pipefail
[ $# -eq 4 ] || { echo "usage: $0 parallel|slurm DPIMATCH RULES ARCHIVE" >&2; exit 2; }
scheduler=$1 binary=$(realpath "$2") rules=$(realpath "$3") archive=$(realpath "$4")
examples=$(dirname "$(realpath "$0")") shards=4

if [ "$scheduler" = slurm ] && [ $$ -ne 1 ]; then
    exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "$0" "$@"
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# This dpimatch kills shard 1, the first time, as soon as it has a capture open.
mkdir bin
cat > bin/dpimatch <<EOF
#!/bin/bash
[[ "\$*" == *"-shard 1/"* && ! -e "$work/killed" ]] || exec "$binary" "\$@"
"$binary" "\$@" &
while kill -0 \$!; do
    if ls -l /proc/\$!/fd 2>/dev/null | grep -qF "$archive"; then kill -KILL \$!; break; fi
done
wait \$!
status=\$?
[ \$status -ne 137 ] || [ -e "$work/out/1-of-$shards.json" ] || touch "$work/killed"
exit \$status
EOF
chmod +x bin/dpimatch
PATH=$work/bin:$PATH

start_slurm() {
    hostname localhost
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo # getaddrinfo ignores IPv4 if 127.0.0.1 is all there is
    mkdir state spool
    head -c 128 /dev/urandom > munge.key
    chmod 400 munge.key
    munged --force --key-file=munge.key --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
        --log-file="$work/munge.log" --seed-file="$work/munge.seed" 2>/dev/null
    echo CgroupPlugin=cgroup/v1 > cgroup.conf # which, unused, leaves the machine's cgroups alone
    cat > slurm.conf <<EOF
ClusterName=rehearsal
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
MailProg=/bin/true
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=all Nodes=localhost Default=YES
EOF
    export SLURM_CONF=$work/slurm.conf
    slurmctld -D > slurmctld.log 2>&1 &
    slurmd -D > slurmd.log 2>&1 &
    for _ in $(seq 30); do
        [ "$(sinfo --noheader --format=%t 2>/dev/null)" != idle ] || return 0
        sleep 1
    done
    tail slurmctld.log slurmd.log >&2
    return 1
}

submit() {
    timeout 300 sbatch --wait --array=0-$((shards - 1)) "$examples/slurm.sbatch" rules.db "$archive" out $shards || true
    echo "complete:" out/*
}

dpimatch compile -rules "$rules" -o rules.db 2> compile.log || { cat compile.log >&2; exit 1; }
case $scheduler in
parallel) "$examples/parallel.sh" rules.db "$archive" out $shards ;;
slurm) start_slurm; submit; submit ;;
*) echo "unknown scheduler $scheduler" >&2; exit 2 ;;
esac

[ -e killed ] || { echo "no shard was killed in time: use a larger archive" >&2; exit 1; }
dpimatch -db rules.db -pcap "$archive" -format json -quiet -o single.json || [ $? -eq 1 ]
[ -s single.json ] || { echo "these rules raise no alert on this archive" >&2; exit 1; }
diff -q <(sort single.json) <(sort out/*)
echo "$scheduler: one shard killed and run again; $shards shards give the $(wc -l < single.json) alerts of a single run"
