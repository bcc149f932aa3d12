@echo off
title twpop
if not exist "%~dp0bin\twpop.cmd" goto not_unpacked
if not exist "%~dp0python\python.exe" goto not_unpacked
call "%~dp0bin\twpop.cmd" serve %*
set "status=%errorlevel%"
if not "%status%"=="0" call "%~dp0bin\failed.cmd" %status%
exit /b %status%

rem From inside a zip, Windows copies this file out alone, so these words cannot be kept in another.
:not_unpacked
echo 找不到 twpop 的其他檔案。請先在壓縮檔上按右鍵，選「解壓縮全部」，
echo 再到解壓縮後的資料夾裡按兩下這個檔案。
echo.
echo The rest of twpop is missing. Right-click the zip and choose "Extract All".
echo Then double-click this file in the new folder.
echo.
pause
exit /b 1
