#!/usr/bin/env bash
# The tests need Chromium and a Chinese font. Install them where apt can, and otherwise say what is missing.
set -euo pipefail
has_browser() { command -v chromium || command -v chromium-browser || command -v google-chrome; }
has_font() { [ "$(uname)" = Darwin ] || fc-list :lang=zh-tw | grep .; }

if has_browser >/dev/null && has_font >/dev/null 2>&1; then
    exit 0
fi
if ! command -v apt-get >/dev/null; then
    echo "Install Chromium and a Chinese font, such as Noto Sans CJK, and run this again." >&2
    exit 1
fi
as_root=$([ "$(id -u)" = 0 ] || echo sudo)
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq chromium fontconfig fonts-noto-cjk >/dev/null
