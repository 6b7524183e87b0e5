#!/usr/bin/env bash
# Cross-builds a portable zip and an installer for 64-bit Windows into dist/.
# Needs cargo, python3 and the Debian packages gcc-mingw-w64-x86-64-win32, nsis and zip.
# Without rustup's Windows target it uses Debian 12's Rust, which needs libllvm22 and libgit2-1.5.
set -euo pipefail
cd "$(dirname "$0")/.."

target=x86_64-pc-windows-gnu
build=$PWD/target/windows
toolchain=$PWD/target/windows-toolchain

fail() {
    echo "$1" >&2
    exit 2
}

has_target() { [[ -d $(rustc --print target-libdir --target "$target") ]]; }

with_debian_rust() {
    PATH=$toolchain/usr/bin:$PATH LD_LIBRARY_PATH=$toolchain/usr/lib/x86_64-linux-gnu \
        RUSTC_BOOTSTRAP=1 "$@"
}

# Debian's Rust comes with the source of std. It is unpacked, since installing it would displace rustup.
fetch_toolchain() {
    if [[ ! -d $toolchain ]]; then
        local partial=$toolchain.partial runtime package
        runtime=$(apt-cache depends libstd-rust-web-dev | grep -om1 'libstd-rust-web-[0-9.]\+') ||
            fail "apt offers no rustc-web. Run apt-get update, or: rustup target add $target"
        rm -rf "$partial"
        mkdir -p "$partial"
        (cd "$partial" && apt-get download rustc-web cargo-web rust-web-src libstd-rust-web-dev "$runtime")
        for package in "$partial"/*.deb; do
            dpkg-deb --extract "$package" "$partial"
            rm "$package"
        done
        mv "$partial" "$toolchain"
    fi
    if ! with_debian_rust rustc --version || ! with_debian_rust cargo --version; then
        fail "Debian's Rust does not start. Install libllvm22 and libgit2-1.5."
    fi
}

# `cargo rustc` gives the resource to this executable alone, so no dependency is rebuilt for it.
build_executable() {
    local name=$1 resource
    sed "s/@NAME@/$name/; s/@VERSION@/$version/; s/@NUMBERS@/${numbers//./,}/" \
        packaging/windows/resources.rc.in >"$build/$name.rc"
    # Cargo relinks when a flag changes, not when a file that it names does.
    resource=$build/$name-$(cat "$build/$name.rc" assets/icon.ico | sha256sum | cut -c1-12).o
    x86_64-w64-mingw32-windres "$build/$name.rc" "$resource"
    "${cargo_rustc[@]}" --release --locked --target "$target" --target-dir "$build" --bin "$name" \
        -- -C "link-arg=$resource"
    cp "$build/$target/release/$name.exe" "$stage"
}

case ${1-} in
    "" | --toolchain-only) ;;
    *) fail "Usage: $0 [--toolchain-only]" ;;
esac

if has_target; then
    cargo_rustc=(cargo rustc)
else
    fetch_toolchain
    cargo_rustc=(with_debian_rust cargo rustc "-Zbuild-std=std,panic_unwind")
fi
[[ ${1-} == --toolchain-only ]] && exit

for tool in x86_64-w64-mingw32-gcc x86_64-w64-mingw32-windres makensis zip; do
    command -v "$tool" >/dev/null || fail "$tool is missing. Install gcc-mingw-w64-x86-64-win32, nsis and zip."
done

version=$(cargo pkgid | sed 's/.*[#@]//')
numbers=${version%%[-+]*}.0
stage=$build/panelwright-$version
out=$PWD/dist/panelwright-$version-windows-x64
rm -rf "$stage" "$out.zip"
mkdir -p "$stage" dist

build_executable panelwright
build_executable panelwright-window

cp -r README.md docs "$stage"
cp LICENSE-MIT "$stage/LICENSE-MIT.txt"
cp LICENSE-APACHE "$stage/LICENSE-APACHE.txt"
packaging/notices.py "$target" "$stage/NOTICES.txt"

(cd "$build" && zip -qr9 "$out.zip" "$(basename "$stage")")

# shellcheck disable=SC2016 # $INSTDIR is for NSIS to expand.
find "$stage" -mindepth 1 -depth \
    \( -type d -printf 'RMDir "$INSTDIR/%P"\n' -o -printf 'Delete "$INSTDIR/%P"\n' \) |
    sed 's|/|\\|g' >"$stage.uninstall.nsh"
makensis -V2 -WX -DVERSION="$version" -DNUMBERS="$numbers" -DICON="$PWD/assets/icon.ico" \
    -DSTAGE="$stage" -DOUT="$out-setup.exe" packaging/windows/installer.nsi

ls "$out.zip" "$out-setup.exe"
