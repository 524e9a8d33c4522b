#!/bin/sh
# Searches an archive with GNU parallel. A shard that dies is tried again, and
# running the script again repeats only the shards whose file is missing.
#
# For several machines that share a file system, set PARALLEL="-S host1,host2".
set -eu
[ $# -eq 4 ] || { echo "usage: $0 RULES.db ARCHIVE OUTPUT-FOLDER SHARDS" >&2; exit 2; }
db=$1 archive=$2 out=$3 shards=$4

missing() {
    for shard in $(seq 0 $((shards - 1))); do
        [ -e "$out/$shard-of-$shards.json" ] || echo "$shard"
    done
}

mkdir -p "$out"
for _ in 1 2 3; do
    # The files say what is complete: a damaged capture also gives status 1.
    missing | parallel --quote --workdir . dpimatch -db "$db" -pcap "$archive" -shard "{}/$shards" \
        -workers 1 -format json -quiet -o "$out/{}-of-$shards.json" || true
    [ -n "$(missing)" ] || exit 0
done
echo "shards still missing: $(missing | xargs)" >&2
exit 1
