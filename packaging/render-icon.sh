#!/usr/bin/env bash
# Remakes assets/icon.png and assets/icon.ico from assets/icon.svg.
# Needs the Debian packages librsvg2-bin and icoutils.
set -euo pipefail
cd "$(dirname "$0")/../assets"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

rsvg-convert --width 256 --output icon.png icon.svg
# Each size is drawn from the vectors: scaling the bitmap down blurs the needle.
for size in 16 24 32 48 64; do
    rsvg-convert --width "$size" --output "$work/$size.png" icon.svg
done
icotool --create --output icon.ico --raw icon.png "$work"/*.png
