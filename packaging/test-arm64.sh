#!/bin/sh
# Runs the tests of the arm64 build under qemu-user, for all packages or those given.
#
#   packaging/test-arm64.sh [./matcher ...]
set -eu
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- ./...
# The command's tests start their own binary again, which only the kernel can hand to qemu.
if [ ! -e /proc/sys/fs/binfmt_misc/qemu-aarch64 ]; then
	packages=$(go list "$@" | grep -v /cmd/dpimatch || true)
	echo "test-arm64.sh: without qemu-user-binfmt, the command is run on the sample instead of its tests" >&2
	set -- $packages
fi
export CGO_ENABLED=0 GOARCH=arm64
alerts=$(go run -exec qemu-aarch64 ./cmd/dpimatch -quiet -pcap examples/sample.pcap)
[ -n "$alerts" ] && [ "$alerts" = "$(GOARCH= go run ./cmd/dpimatch -quiet -pcap examples/sample.pcap)" ] ||
	{ echo "test-arm64.sh: the alerts differ from this machine's" >&2; exit 1; }
[ $# -eq 0 ] || go test -exec qemu-aarch64 -vet=off -timeout 30m "$@"
