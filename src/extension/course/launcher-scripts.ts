/** The scripts, by name, that run `script` with `node`, which may be VS Code's executable. */
export function launcherScripts(node: string, script: string, platform: string): Record<string, string> {
  const forShell = (path: string): string => `'${path.replaceAll("'", `'\\''`)}'`;
  const stubs = `#!/bin/sh\nELECTRON_RUN_AS_NODE=1 exec ${forShell(node)} ${forShell(script)} "$@"\n`;
  if (platform !== "win32") return { stubs };

  const forBatch = (path: string): string => `"${path.replaceAll("%", "%%")}"`;
  const batch = [
    "@echo off",
    "setlocal",
    // Windows reads a batch file in the console's code page, and these paths may have umlauts.
    `for /f "tokens=2 delims=:." %%p in ('chcp') do set PAGE=%%p`,
    "chcp 65001 >nul",
    "set ELECTRON_RUN_AS_NODE=1",
    `${forBatch(node)} ${forBatch(script)} %*`,
    "set STATUS=%ERRORLEVEL%",
    "chcp %PAGE% >nul",
    "exit /b %STATUS%",
  ];
  // Git Bash takes the first, and PowerShell the second.
  return { stubs, "stubs.cmd": batch.map((line) => `${line}\r\n`).join("") };
}
