@echo off
rem Imports FOLDER into the default archive and shows it as a drive. Without FOLDER, shows a separate demo archive.
setlocal DisableDelayedExpansion
for %%H in (-h --help) do if "%~1"=="%%H" goto usage
if "%~1"=="/?" goto usage
for %%P in ("%~dp0..") do set "PROJECT=%%~fP"
set "VENV=%PROJECT%\.venv"
if defined SIAFS_VENV set "VENV=%SIAFS_VENV%"
if exist "%VENV%\Scripts\python.exe" goto install

set "PYTHON=py -3"
%PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>&1
if "%ERRORLEVEL%"=="0" goto create
set "PYTHON=python"
%PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>&1
if "%ERRORLEVEL%"=="0" goto create
echo siafs needs Python 3.11 or newer. Run `winget install Python.Python.3.13`, then this again. 1>&2
exit /b 1

:create
%PYTHON% -m venv "%VENV%"
if not "%ERRORLEVEL%"=="0" exit /b 1

:install
"%VENV%\Scripts\python.exe" -c "import filecmp, sys; sys.exit(not filecmp.cmp(*sys.argv[1:], False))" "%PROJECT%\pyproject.toml" "%VENV%\.installed" 2>nul
if "%ERRORLEVEL%"=="0" goto run
echo Installing siafs into "%VENV%". 1>&2
"%VENV%\Scripts\python.exe" -m pip install --quiet --disable-pip-version-check --editable "%PROJECT%"
if not "%ERRORLEVEL%"=="0" exit /b 1
copy /y "%PROJECT%\pyproject.toml" "%VENV%\.installed" >nul

:run
"%VENV%\Scripts\python.exe" -P -m siafs.quickstart %*
exit /b %ERRORLEVEL%

:usage
echo Imports FOLDER into the default archive and shows it as a drive. Without FOLDER, shows a separate demo archive.
echo Usage: scripts\quickstart.cmd [FOLDER]      SIAFS_MOUNT chooses another drive letter.
