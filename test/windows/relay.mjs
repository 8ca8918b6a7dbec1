// Runs under Wine: node relay.mjs <folder> <script> <arguments…>
// Node for Windows can't use the host's pipes as its standard streams, but it can read and write them as files.
import { spawn } from "node:child_process";
import { createReadStream, createWriteStream } from "node:fs";

Object.defineProperties(process, {
  stdin: { value: createReadStream("", { fd: 0 }) },
  stdout: { value: createWriteStream("", { fd: 1 }) },
  stderr: { value: createWriteStream("", { fd: 2 }) },
});

const [folder, ...args] = process.argv.slice(2);
const child = spawn(process.execPath, args, { cwd: folder });
process.stdin.pipe(child.stdin);
child.stdout.pipe(process.stdout);
child.stderr.pipe(process.stderr);
child.on("close", (status) => (process.exitCode = status));
