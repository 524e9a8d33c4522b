#!/bin/sh
# Builds a release into dist/: static archives for Linux, macOS and Windows, and
# a Debian package for each Linux target. Needs git, GNU tar, zip and dpkg-deb.
#
#   packaging/release.sh [VERSION]
#   TARGETS=linux/amd64 packaging/release.sh
set -eu
cd "$(dirname "$0")/.."
umask 022
export CGO_ENABLED=0 TZ=UTC LC_ALL=C

for tool in git tar zip dpkg-deb sha256sum; do
	command -v $tool >/dev/null || { echo "release.sh: needs $tool" >&2; exit 1; }
done

targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64}
untagged=$(git log -1 --format='0.0.0+git%cd.%h' --date=format-local:%Y%m%d%H%M)
version=${1:-$(git describe --tags --exact-match 2>/dev/null || echo "$untagged")}
version=${version#v}
case $version in
[!0-9]* | *[!0-9A-Za-z.+-]*) echo "release.sh: $version is not a version such as 1.2.0" >&2; exit 2 ;;
esac
# Every file carries the commit's time, so that a commit always gives the same bytes.
export SOURCE_DATE_EPOCH="${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)}"
date=$(date -d "@$SOURCE_DATE_EPOCH" +%F)
maintainer=${MAINTAINER:-The dpimatch authors <root@localhost>}

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/dist"

build() { # OS ARCH OUTPUT
	GOOS=$1 GOARCH=$2 go build -trimpath -o "$3" \
		-ldflags "-s -w -X main.version=v$version -X main.releaseDate=$date" ./cmd/dpimatch
}

# licences prints the licences of all that is linked into the binary for OS ARCH.
licences() {
	printf '==== Go\n\n'
	# Some distributions move this file; golang.org/x has the same text.
	cat "$(go env GOROOT)/LICENSE" 2>/dev/null || cat "$(go list -m -f '{{.Dir}}' golang.org/x/sys)/LICENSE"
	GOOS=$1 GOARCH=$2 go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/dpimatch |
		sort -u | while read -r module dir; do
		printf '\n==== %s\n\n' "$module"
		find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort |
			while read -r file; do cat "$file"; done
	done
}

# common holds what every archive has. The binary for this machine writes its own manual.
common=$work/common pages=$work/pages
mkdir -p "$common/completion" "$pages"
build "$(go env GOHOSTOS)" "$(go env GOHOSTARCH)" "$work/host"
"$work/host" manual >"$common/dpimatch.1"
for shell in bash zsh fish; do
	"$work/host" completion $shell >"$common/completion/dpimatch.$shell"
done
git ls-files -z README.md docs examples/sample.pcap examples/cluster |
	tar --null -T - -cf - | tar -C "$pages" --no-same-permissions -xf -
cp -R LICENSE "$pages/." "$common"

deb() { # FOLDER ARCH
	root=$work/deb-$2 doc=$work/deb-$2/usr/share/doc/dpimatch
	put() { install -D -m "$1" "$2" "$root/$3"; }
	put 755 "$1/dpimatch" usr/bin/dpimatch
	put 644 "$1/dpimatch.1" usr/share/man/man1/dpimatch.1
	put 644 "$1/completion/dpimatch.bash" usr/share/bash-completion/completions/dpimatch
	put 644 "$1/completion/dpimatch.zsh" usr/share/zsh/vendor-completions/_dpimatch
	put 644 "$1/completion/dpimatch.fish" usr/share/fish/vendor_completions.d/dpimatch.fish
	put 644 packaging/debian/dpimatch.service usr/lib/systemd/system/dpimatch.service
	put 644 packaging/debian/default etc/default/dpimatch
	put 644 packaging/debian/logrotate etc/logrotate.d/dpimatch
	mkdir -p "$doc"
	cp -R "$pages/." "$doc"
	cat "$1/LICENSE" "$1/THIRD-PARTY-LICENSES" >"$doc/copyright"
	gzip -9n "$root/usr/share/man/man1/dpimatch.1"
	size=$(du -sk --apparent-size "$root" | cut -f1)
	for script in postinst prerm postrm; do
		put 755 packaging/debian/$script DEBIAN/$script
	done
	put 644 packaging/debian/conffiles DEBIAN/conffiles
	# Debian sorts a pre-release before its release only after a tilde.
	printf 'Version: %s\nArchitecture: %s\nMaintainer: %s\nInstalled-Size: %s\n' \
		"$(echo "$version" | tr - '~')" "$2" "$maintainer" "$size" | cat packaging/debian/control - >"$root/DEBIAN/control"
	(cd "$root" && find usr -type f | sort | xargs md5sum >DEBIAN/md5sums)
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$work/dist/dpimatch_${version}_$2.deb" >/dev/null
}

for target in $targets; do
	os=${target%/*} arch=${target#*/}
	name=dpimatch_${version}_${os}_$arch
	echo "building $name" >&2
	cp -R "$common" "$work/$name"
	build "$os" "$arch" "$work/$name/"
	licences "$os" "$arch" >"$work/$name/THIRD-PARTY-LICENSES"
	find "$work/$name" -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
	if [ "$os" = windows ]; then
		(cd "$work" && find "$name" -type f | sort | zip -qX "dist/$name.zip" -@)
	else
		tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner -czf "$work/dist/$name.tar.gz" "$name"
	fi
	if [ "$os" = linux ]; then
		deb "$work/$name" "$arch"
	fi
done

(cd "$work/dist" && sha256sum dpimatch_* >SHA256SUMS)
rm -rf dist
mv "$work/dist" dist
ls -1 dist/*
