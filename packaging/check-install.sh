#!/bin/sh
# Checks the ways in which users get the last commit: "go install" in a clone,
# and the module through a local git URL, as a command and as a library.
set -eu
cd "$(dirname "$0")/.."
module=github.com/dpimatch/dpimatch
commit=$(git rev-parse HEAD)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
git clone -q . "$work/clone"
git -C "$work/clone" checkout -q -B checked "$commit"
sample=$work/clone/examples/sample.pcap

# A module cache of its own keeps this commit out of the user's, which serves as the first proxy.
GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
GOFLAGS="$(go env GOFLAGS) -modcacherw -trimpath"
export GOPROXY GOMODCACHE="$work/modules" GOFLAGS GOWORK=off CGO_ENABLED=0

alerts() { # WHAT PROGRAM ARG...
	what=$1
	shift
	"$@" >"$work/out" 2>"$work/err" && [ -s "$work/out" ] && echo "ok: $what" && return
	echo "FAIL: $what" >&2
	cat "$work/err" >&2
	exit 1
}

GOBIN=$work/from-clone go install -C "$work/clone" ./cmd/dpimatch
alerts "go install in a clone" "$work/from-clone/dpimatch" -pcap "$sample"

export GOPRIVATE=github.com/dpimatch GIT_CONFIG_COUNT=1
export GIT_CONFIG_KEY_0="url.file://$work/clone.insteadOf" GIT_CONFIG_VALUE_0=https://$module
mkdir "$work/outside"
cd "$work/outside"
cp "$work/clone/packaging/testdata/outside.go" "$work/clone/go.sum" .
go mod init outside 2>/dev/null
go get "$module@$commit" "$module/matcher@$commit" "$module/inspect@$commit" 2>"$work/err" || { cat "$work/err" >&2; exit 1; }
go build -o outside .
alerts "a program that imports matcher and inspect" ./outside "$sample"

GOBIN=$work/from-url go install "$module/cmd/dpimatch@$commit"
alerts "go install through a git URL" "$work/from-url/dpimatch" -pcap "$sample"
