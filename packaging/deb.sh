#!/usr/bin/env bash
# Builds dist/panelwright_VERSION_ARCH.deb. Needs cargo, python3 and the Debian package dpkg-dev.
# DEBFULLNAME and DEBEMAIL name the maintainer.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

cargo build --release --locked
program=${CARGO_TARGET_DIR:-target}/release/panelwright
version=$(cargo pkgid | sed 's/.*[#@]//')
# A tilde makes dpkg sort a pre-release before its release.
version=${version/-/\~}
architecture=$(dpkg --print-architecture)

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
root=$work/debian/panelwright
share=$root/usr/share
doc=$share/doc/panelwright

put() { install -D -m 644 "$1" "$share/$2"; }

install -D "$program" "$root/usr/bin/panelwright"
put packaging/linux/panelwright.desktop applications/panelwright.desktop
put assets/icon.svg icons/hicolor/scalable/apps/panelwright.svg
put assets/icon.png icons/hicolor/256x256/apps/panelwright.png

for shell in bash zsh fish; do
    "$program" completions "$shell" >"$work/$shell"
done
put "$work/bash" bash-completion/completions/panelwright
put "$work/zsh" zsh/vendor-completions/_panelwright
put "$work/fish" fish/vendor_completions.d/panelwright.fish

mkdir -p "$share/man/man1" "$doc"
"$program" man "$share/man/man1"
gzip -9n "$share"/man/man1/*.1

cp -r --no-preserve=mode README.md docs "$doc"
packaging/notices.py "$(rustc --print host-tuple)" "$doc/NOTICES.txt"
cat - LICENSE-MIT >"$doc/copyright" <<'TEXT'
panelwright is licensed under the Apache License 2.0 or the MIT licence, as you choose.
The first is in /usr/share/common-licenses/Apache-2.0, and the second follows.
The licences of the bundled fonts and libraries are in NOTICES.txt, beside this file.

TEXT

# dpkg-shlibdeps insists on a source package, and sees only what is linked.
touch "$work/debian/control"
mkdir "$root/DEBIAN"
linked=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/panelwright")
loaded="libgl1, libegl1, libx11-xcb1, libxcursor1, libxi6, libxkbcommon-x11-0, libfontconfig1"

cat >"$root/DEBIAN/control" <<TEXT
Package: panelwright
Version: $version
Architecture: $architecture
Maintainer: ${DEBFULLNAME:-The panelwright authors} <${DEBEMAIL:-panelwright@example.invalid}>
Installed-Size: $(du -sk --apparent-size "$root/usr" | cut -f1)
Depends: ${linked#shlibs:Depends=}, $loaded
Recommends: xdg-desktop-portal | zenity, libdbus-1-3, libwayland-client0, libwayland-egl1
Suggests: fonts-noto-cjk, mesa-vulkan-drivers
Section: electronics
Priority: optional
Description: commissioning tool for Modbus equipment
 Finds, watches, tests and sets up alarm panels, generators, transfer switches,
 thermostats and meters over Modbus RTU and TCP, from a window or the command
 line. To open a serial port, a user must be in the dialout group.
TEXT
(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum >DEBIAN/md5sums)

mkdir -p dist
dpkg-deb --root-owner-group --build "$root" "dist/panelwright_${version}_$architecture.deb"
