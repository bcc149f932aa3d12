@echo off
title twpop
call "%~dp0bin\twpop.cmd" serve %*
if errorlevel 2 pause
