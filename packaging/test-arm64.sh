#!/bin/sh
# Runs the tests of the arm64 build under qemu-user. Arguments go to "go test".
#
#   packaging/test-arm64.sh [./matcher ...]
set -eu
cd "$(dirname "$0")/.."
[ $# -gt 0 ] || set -- ./...
CGO_ENABLED=0 GOARCH=arm64 exec go test -exec qemu-aarch64 -timeout 30m "$@"
