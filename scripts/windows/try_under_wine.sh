#!/usr/bin/env bash
# Try the newest zip in dist/ under Wine, in a folder with a Chinese name and a space.
# It needs wine, wine64, gcc-mingw-w64-x86-64-win32, fonts-noto-cjk and locales.
# What is patched here is for Wine's gaps alone.
set -euo pipefail
zip=$(realpath "$(ls -t "$(dirname "$0")"/../../dist/twpop-*-windows.zip | head -1)")
port=${PORT:-8391}
scratch=$(mktemp -d)
export WINEPREFIX="$scratch/prefix" WINEDEBUG=-all LC_ALL=C.UTF-8
export WINEDLLOVERRIDES="mscoree,mshtml=;winedbg.exe=d;ucrtbase=n,b"
unset TWPOP_DATA TWPOP_CACHE TWPOP_LANG
trap 'wineserver -k || true; rm -rf "$scratch"' EXIT
exec </dev/null

mkdir "$WINEPREFIX"
wineserver -p
winecfg -v win10
drive="$WINEPREFIX/drive_c"
cp "$(fc-match -f '%{file}' 'Noto Sans CJK TC')" "$drive/windows/Fonts/"
echo 'int SystemFunction036(void*, unsigned long);
__declspec(dllexport) int ProcessPrng(void* to, unsigned long long n) { return SystemFunction036(to, n); }' |
    x86_64-w64-mingw32-gcc -shared -x c - -ladvapi32 -o "$drive/windows/system32/bcryptprimitives.dll"
python3 -m zipfile -e "$zip" "$drive/人口 推估"
cd "$drive/人口 推估/twpop"
rm python/DLLs/_wmi.pyd

twpop() { wine cmd /c 'bin\twpop.cmd' "$@" 2>&1 | cat; }
printf '年,區域別,男,女,戶數\n113,南竿鄉,4300,3200,2100\n' >表.csv
twpop import 表.csv --data 資料 | tee said.txt
grep -q 南竿鄉 said.txt
twpop run --to 2030 --simulations 20 --out 結果 | tail -3
twpop brief 結果 --area 臺東縣 --out 章.docx
for file in 結果/forecast.xlsx 結果/tables.xlsx 章.docx; do
    test "$(python3 -m zipfile -t "$file")" = 'Done testing' # each part unpacks to its checksum
done
python3 -m zipfile -l 章.docx | grep -c 'word/media/.*png'
printf 'twpop run --to 2021 --out prompted\r\nexit\r\n' | wine cmd /c twpop-prompt.cmd 2>&1 | tail -2
test -s "$drive"/users/*/prompted/summary.csv
wine cmd /c twpop-page.cmd --no-browser --port "$port" 2>&1 | cat &
curl --noproxy '*' -fsS --retry 90 --retry-delay 2 --retry-connrefused -o page.html "http://127.0.0.1:$port/" 2>/dev/null
grep -q main-questions page.html

# Failures, as a console in Taiwan shows them. `pause` is known by its prompt. Wine shows the code as 1.
localedef -i zh_TW -f UTF-8 "$scratch/zh_TW.UTF-8"
wineserver -k && wineserver -w
in_taiwan() { env LOCPATH="$scratch" LC_ALL=zh_TW.UTF-8 "$@"; }
in_taiwan wineserver -p
in_taiwan wine cmd /c exit # Wine's services start here, or they would hold the first pipe open
fails_saying() {
    if in_taiwan wine cmd /c "${@:3}" 2>&1 | cat >said.bin; then echo "$3 did not fail." && exit 1; fi
    iconv -c -f CP950 -t UTF-8 said.bin | tee said.txt
    grep -q "$1" said.txt && grep -q "$2" said.txt && grep -qE '任意鍵|any key' said.txt
}
fails_saying 因錯誤而停止 'stopped with an error' twpop-page.cmd --port 99999
echo 'import os; os._exit(-1073741819)' >python/Lib/site-packages/twpop/__main__.py
for launcher in twpop-page.cmd twpop-prompt.cmd; do fails_saying 因錯誤而停止 'stopped with an error' $launcher; done
mkdir ../alone && cp twpop-*.cmd ../alone && cd ../alone
for launcher in twpop-page.cmd twpop-prompt.cmd; do fails_saying 解壓縮全部 'Extract All' $launcher; done
echo "Both launchers, the page, an import, a run, its workbooks and a chapter worked, and each failure paused with its message."
