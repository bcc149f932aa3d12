@echo off
title twpop
set "PATH=%~dp0bin;%PATH%"
cd /d "%USERPROFILE%"
cmd /k twpop --help
