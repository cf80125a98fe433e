#!/bin/bash
# Usage: tools/deb.sh VERSION POSTGRESQL_MAJOR TREE
# Pack what `make install DESTDIR=TREE` has written into Debian packages beside TREE.
set -euo pipefail
umask 022

readonly version=$1-1 pg_major=$2 tree=$3
readonly output=${tree%/*} name=postgresql-$2-xlog
readonly libdir=usr/lib/postgresql/$pg_major/lib

fail() {
	echo "error: $*" >&2
	exit 1
}

# dpkg-shlibdeps works only inside a source package.
libraries_needed_by() {
	mkdir -p "$output/debian"
	touch "$output/debian/control"
	(cd "$output" && dpkg-shlibdeps -O --warnings=0 "${1#"$output"/}") | sed 's/^shlibs:Depends=//'
	rm -r "$output/debian"
}

# pack ROOT PACKAGE DEPENDS SUMMARY DESCRIPTION
pack() {
	local root=$1 library libraries
	library=$(find "$root" -name '*.so')
	strip --strip-unneeded "$library"
	chmod 644 "$library"
	mkdir "$root/DEBIAN"
	libraries=$(libraries_needed_by "$library")
	install -D -m 644 LICENSE "$root/usr/share/doc/$2/copyright"
	cat >"$root/DEBIAN/control" <<-END
		Package: $2
		Version: $version
		Architecture: $(dpkg --print-architecture)
		Maintainer: ${DEBFULLNAME:-The xlog authors}${DEBEMAIL:+ <$DEBEMAIL>}
		Installed-Size: $(du -sk "$root" | cut -f1)
		Depends: $3, $libraries
		Section: database
		Priority: optional
		Description: $4
		 $5
	END
	find "$root" -type d -exec chmod 755 {} +
	dpkg-deb --root-owner-group --build "$root" "$output"
	rm -r "$root"
}

command -v dpkg-shlibdeps >/dev/null || fail "make deb needs the package dpkg-dev"
[ -f "$tree/$libdir/xlog.so" ] ||
	fail "a Debian package is for a server in /usr/lib/postgresql. Set PG_CONFIG to such a one's."

if [ -f "$tree/$libdir/xlog_cuda.so" ]; then
	mkdir -p "$tree-cuda/$libdir"
	mv "$tree/$libdir/xlog_cuda.so" "$tree-cuda/$libdir"
	pack "$tree-cuda" "$name-cuda" "$name (= $version)" "CUDA backend of xlog" \
		"Needs an NVIDIA driver. It has run only under emulation, never on a GPU."
fi

install -D -m 644 -t "$tree/usr/share/doc/$name" README.md
install -D -m 644 -t "$tree/usr/share/doc/$name/docs" docs/*
pack "$tree" "$name" "postgresql-$pg_major" "worst-case optimal joins for PostgreSQL $pg_major" \
	"Runs cyclic joins, their aggregates and recursive queries unchanged."
