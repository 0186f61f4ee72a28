@echo off
rem Double-click this file to open FoG Review. It only finds a Python to run the launcher folder with.
setlocal DisableDelayedExpansion
title FoG Review
if not exist "%~dp0launcher\__main__.py" goto packed

set "TRY=import sys; sys.exit(sys.hexversion < 0x03080000)"
set RUN=py.exe -3
%RUN% -c "%TRY%" 2>nul
if %errorlevel%==0 goto found
set RUN=python.exe
%RUN% -c "%TRY%" >nul 2>nul
if %errorlevel%==0 goto found
for %%V in (314 313 312 311) do if exist "%ProgramFiles%\Python%%V\python.exe" set RUN="%ProgramFiles%\Python%%V\python.exe"
set "OWN=%LOCALAPPDATA%\Programs\Python"
for %%V in (314 313 312 311) do if exist "%OWN%\Python%%V\python.exe" set RUN="%OWN%\Python%%V\python.exe"
%RUN% -c "%TRY%" >nul 2>nul
if %errorlevel%==0 goto found

echo FoG Review needs Windows 10 or 11, 64-bit, with an Intel or AMD processor.
echo It also needs Python, which is free, and which this computer does not have yet.
echo.
echo  1. Open https://www.python.org/downloads/windows/
echo  2. Find the newest Python 3.13 that offers a "Windows installer (64-bit)", and install that.
echo  3. Double-click this file again.
goto failed

:packed
echo This file cannot work from inside the zip, or away from the files that came with it.
echo Right-click the zip, choose "Extract All", and double-click Start-Windows in the new folder.
goto failed

:found
%RUN% -I -B "%~dp0launcher" %*
if %errorlevel%==0 exit /b 0

:failed
echo.
if "%~1"=="" pause
exit /b 1
