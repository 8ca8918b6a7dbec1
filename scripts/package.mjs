// Packs the built extension into stubs-debugger.vsix. Its files are gathered in a folder under .cache, which VS Code can also run as it is.
import { createVSIX } from "@vscode/vsce";
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";

const root = join(import.meta.dirname, "..");
const MAX_BYTES = 8_000_000;

/** Named as an installed extension's folder, as that is how the manifest makes the library read-only. */
export const EXTENSION_FOLDER = join(root, ".cache", "stubs-debugger.stubs-debugger-checkout");
export const VSIX = join(root, "stubs-debugger.vsix");

const writeJson = (path, value) => writeFileSync(path, `${JSON.stringify(value, null, 2)}\n`);

function gatherFiles(folder) {
  const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  rmSync(folder, { recursive: true, force: true });
  const isBuildOutput = (path) => basename(path).startsWith(".build");
  for (const name of [...manifest.files, "README.md", "LICENSE"].filter((name) => existsSync(join(root, name)))) {
    cpSync(join(root, name), join(folder, name), { recursive: true, filter: (path) => !isBuildOutput(path) });
  }

  // The TypeScript service loads plugins only as packages in the extension's node_modules.
  const [{ name }] = manifest.contributes.typescriptServerPlugins;
  const plugin = join(folder, "node_modules", name);
  mkdirSync(plugin, { recursive: true });
  writeJson(join(plugin, "package.json"), { name, version: manifest.version });
  writeFileSync(join(plugin, "index.js"), 'module.exports = require("../../dist/typescript-plugin.js");\n');

  const forCheckoutOnly = { scripts: undefined, devDependencies: undefined, files: undefined };
  writeJson(join(folder, "package.json"), {
    ...manifest,
    ...forCheckoutOnly,
    dependencies: { [name]: manifest.version },
  });
  writeFileSync(join(folder, ".vscodeignore"), "");
}

export async function packageExtension(folder = EXTENSION_FOLDER, vsix = VSIX) {
  gatherFiles(folder);
  await createVSIX({
    cwd: folder,
    packagePath: vsix,
    useYarn: false,
    allowMissingRepository: true,
    rewriteRelativeLinks: false,
  });
  const { size } = statSync(vsix);
  if (size > MAX_BYTES) throw new Error(`${vsix} has ${size} bytes; the limit is ${MAX_BYTES}.`);
}

if (process.argv[1] === import.meta.filename) await packageExtension(...process.argv.slice(2));
