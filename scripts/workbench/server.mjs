// Runs code-server on loopback with the extension installed.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { installWorkbench } from "./install.mjs";

const QUIET = ["telemetry", "update-check", "workspace-trust", "getting-started-override", "proxy"].map(
  (feature) => `--disable-${feature}`,
);

/**
 * `profile` is the folder for the workbench's settings and state. Without a `password` everyone on this computer can
 * use the workbench, so only tests leave it out. Resolves to the server's address and a function that stops it.
 */
export async function startServer({ profile, vsix, password, env: extraEnv }) {
  const config = join(profile, "config.yaml");
  const extensions = join(profile, "extensions");
  const userData = join(profile, "data");
  mkdirSync(join(userData, "User"), { recursive: true, mode: 0o700 });
  writeFileSync(config, password ? `auth: password\npassword: "${password}"\n` : "auth: none\n", { mode: 0o600 });

  const args = [installWorkbench(), "--config", config, "--user-data-dir", userData, "--extensions-dir", extensions];
  // These would override the password and the address, or hand the command to the editor in whose terminal we run.
  const overrides = {
    PASSWORD: undefined,
    HASHED_PASSWORD: undefined,
    PORT: undefined,
    VSCODE_IPC_HOOK_CLI: undefined,
  };
  const env = { ...process.env, ...overrides, EXTENSIONS_GALLERY: "{}", ...extraEnv };
  rmSync(extensions, { recursive: true, force: true });
  const installation = spawnSync(process.execPath, [...args, "--install-extension", vsix], { env, encoding: "utf8" });
  if (installation.status !== 0)
    throw new Error(`Could not install ${vsix}:\n${installation.stdout}${installation.stderr}`);

  const server = spawn(process.execPath, [...args, "--bind-addr", "127.0.0.1:0", ...QUIET], {
    env,
    stdio: ["ignore", "pipe", "pipe"],
    // In a process group of its own, it can be ended together with its extension hosts.
    detached: process.platform !== "win32",
  });
  const exited = once(server, "exit");
  const stop = () => {
    if (server.exitCode === null && server.signalCode === null) {
      process.kill(process.platform === "win32" ? server.pid : -server.pid, "SIGKILL");
    }
    return exited;
  };
  process.once("exit", stop);
  return { url: await addressOf(server), pid: server.pid, settingsFile: join(userData, "User", "settings.json"), stop };
}

function addressOf(server) {
  return new Promise((resolve, reject) => {
    let log = "";
    const read = (chunk) => {
      log = (log + chunk).slice(-10_000);
      const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(log);
      if (address) resolve(address[1]);
    };
    server.stdout.on("data", read);
    server.stderr.on("data", read);
    server.on("exit", () => reject(new Error(`code-server did not start:\n${log}`)));
  });
}
