#!/usr/bin/env bash
# On Linux the tests need Chromium, a Chinese font and LibreOffice Writer.
# Install them where apt can, and otherwise say what is missing.
set -euo pipefail
# Other systems have the font, and skip the tests that need LibreOffice. tests/support/browsers.py finds them a browser.
[ "$(uname)" = Linux ] || exit 0

has_browser() { command -v chromium || command -v chromium-browser || command -v google-chrome; }
has_font() { fc-list :lang=zh-tw | grep .; }
has_writer() { ls "$(dirname "$(readlink -f "$(command -v soffice)")")/libswlo.so"; }

if has_font >/dev/null 2>&1 && has_writer >/dev/null 2>&1; then
    if has_browser >/dev/null || ! command -v apt-get >/dev/null; then
        exit 0
    fi
elif ! command -v apt-get >/dev/null; then
    echo "Install LibreOffice Writer and a Chinese font, such as Noto Sans CJK, and run this again." >&2
    exit 1
fi
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium fontconfig fonts-noto-cjk >/dev/null
# Liberation Sans has the widths of Arial, in which Word documents are set.
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
    libreoffice-writer fonts-liberation >/dev/null
