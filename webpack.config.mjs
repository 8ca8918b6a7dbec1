import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { readFileSync } from "node:fs";
import { LicenseWebpackPlugin } from "license-webpack-plugin";
import webpack from "webpack";

const root = import.meta.dirname;
const icedFolder = dirname(createRequire(import.meta.url).resolve("iced-x86"));

/** The compiler's package credits others in a file of its own. */
const typescriptNotices = ["LICENSE.txt", "ThirdPartyNoticeText.txt"]
  .map((name) => readFileSync(createRequire(import.meta.url).resolve(`typescript/${name}`), "utf8"))
  .join("\n");

/** iced-x86 reads its WebAssembly from beside the bundle. */
const copyDecoder = {
  apply(compiler) {
    compiler.hooks.thisCompilation.tap("copyDecoder", (compilation) => {
      const name = "iced_x86_bg.wasm";
      compilation.emitAsset(name, new webpack.sources.RawSource(readFileSync(join(icedFolder, name))));
    });
  },
};

/** V8 takes in a bundle of plain ASCII several times as fast as one with a single other character. */
const escapeToAscii = {
  apply(compiler) {
    const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    compiler.hooks.thisCompilation.tap("escapeToAscii", (compilation) => {
      const stage = webpack.Compilation.PROCESS_ASSETS_STAGE_OPTIMIZE_COMPATIBILITY;
      compilation.hooks.processAssets.tap({ name: "escapeToAscii", stage }, (assets) => {
        for (const name of Object.keys(assets).filter((each) => each.endsWith(".js"))) {
          const text = assets[name].source().toString();
          compilation.updateAsset(name, new webpack.sources.RawSource(text.replace(/[\u0080-\uffff]/g, escaped)));
        }
      });
    });
  },
};

const common = {
  context: root,
  mode: "production",
  devtool: false,
  performance: false,
  stats: "errors-warnings",
  resolve: { extensions: [".ts", ".js"] },
  module: {
    noParse: /node_modules[\\/]typescript[\\/]lib[\\/]typescript\.js$/,
    // `npm run typecheck` checks the types.
    rules: [
      { test: /\.ts$/, loader: "ts-loader", options: { transpileOnly: true, compilerOptions: { noEmit: false } } },
      // The contract only re-exports. Without this, `stubs run` would load the stepping and the views too.
      { test: /src[\\/]debugger[\\/]/, sideEffects: false },
    ],
  },
  // Minifying the TypeScript compiler would take most of the build's time, and the .vsix is compressed anyway.
  optimization: { minimize: false, chunkIds: "named" },
};

const node = {
  ...common,
  name: "node",
  target: "node20",
  entry: {
    cli: "./src/cli/main.ts",
    extension: "./src/extension/main.ts",
    "check-worker": "./src/extension/editor/check-worker.ts",
    "typescript-plugin": {
      import: "./src/extension/editor/typescript-plugin.ts",
      library: { type: "commonjs2", export: "default" },
    },
  },
  output: { path: join(root, "dist"), clean: { keep: /^webviews/ }, library: { type: "commonjs2" } },
  externals: { vscode: "commonjs vscode" },
  node: { __dirname: false, __filename: false },
  plugins: [
    copyDecoder,
    escapeToAscii,
    new LicenseWebpackPlugin({
      outputFilename: "THIRD-PARTY-NOTICES.txt",
      perChunkOutput: false,
      licenseTextOverrides: { typescript: typescriptNotices },
    }),
    new webpack.BannerPlugin({ banner: "#!/usr/bin/env node", raw: true, test: /^cli\.js$/ }),
  ],
};

const webviews = {
  ...common,
  name: "webviews",
  target: ["web", "es2022"],
  entry: Object.fromEntries(["screen", "stacks", "timeline"].map((name) => [name, `./src/extension/webviews/${name}`])),
  output: { path: join(root, "dist", "webviews") },
};

export default [node, webviews];
