@echo off
setlocal
set "PATH=%~dp0..\python;%~dp0..\python\Library\bin;%PATH%"
"%~dp0..\python\python.exe" -I -m twpop %*
exit /b %errorlevel%
