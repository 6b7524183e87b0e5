#!/usr/bin/env bash
# Remakes assets/fonts from Noto Sans TC, cut from 7 MB to the characters in everyday use.
# Needs npm and python3 with venv.
set -euo pipefail
cd "$(dirname "$0")/.."

source_package=@expo-google-fonts/noto-sans-tc@0.4.3
fonts=$PWD/assets/fonts
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

tar -xzf "$(npm pack --silent "$source_package")"
python3 -m venv venv
venv/bin/pip install --quiet --disable-pip-version-check fonttools==4.69.1

# Big5 A140-A3BF is its symbols, A440-C67E its 5,401 common characters.
# The two codecs disagree on a few symbols, and text arrives through either.
python3 - >big5.txt <<'PYTHON'
import sys

codes = [*range(0xA140, 0xA3C0), *range(0xA440, 0xC67F)]
text = "".join(
    code.to_bytes(2, "big").decode(codec, "replace") for code in codes for codec in ("big5", "cp950")
)
sys.stdout.buffer.write(text.replace("\ufffd", "").encode())
PYTHON

# Latin to Extended-A, punctuation, sub- and superscripts, the euro, the ohm and arrows.
ranges=20-7E,A0-17F,2000-206F,2070-209F,20AC,2126,2190-21FF
# The default digits are tabular, so no layout feature is needed.
mkdir -p "$fonts"
venv/bin/pyftsubset package/400Regular/NotoSansTC_400Regular.ttf \
    --text-file=big5.txt --unicodes="$ranges" --text='●○▲△▼▶◀■□◆✓✕×±−≤≥≠℃Ωµ→←…–—·⚠' \
    --no-hinting --layout-features='' --name-IDs+=13,14 \
    --output-file="$fonts/NotoSansTC-Regular.ttf"
# The font's dot, ellipsis and quotes are full width, which spoils English. Without them the window's Latin font serves.
venv/bin/python - "$fonts/NotoSansTC-Regular.ttf" <<'PYTHON'
import sys

from fontTools.ttLib import TTFont

font = TTFont(sys.argv[1])
for table in font["cmap"].tables:
    for character in "·…‘’“”":
        table.cmap.pop(ord(character), None)
font.save(sys.argv[1])
PYTHON
tr -d '\r' <package/LICENSE_FONT >"$fonts/OFL.txt"
