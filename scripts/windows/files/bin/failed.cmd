@echo off
echo.
echo twpop 因錯誤而停止，代碼 %1。請看上方的訊息。
echo 若沒有訊息，請重新解壓縮，並確認防毒軟體沒有移除其中的檔案。
echo.
echo twpop stopped with an error (code %1). See the message above.
echo If there is none, unpack the zip again, and check that a virus scanner
echo has removed none of its files.
echo.
pause
