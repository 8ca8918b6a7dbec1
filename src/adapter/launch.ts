import { isEntryFile, loadProgram } from "../debugger";
import type { Program } from "../debugger/types";
import { readBootSetup } from "../formats/boot-setup";
import { type Diagnostic, formatDiagnostic, UserError } from "../formats/diagnostic";
import { basename, fromNative } from "../formats/paths";
import { typedKeys } from "../formats/scancodes";
import type { Adapter, Run } from "./adapter";
import { findMisspelledSettings, type LaunchConfiguration, readLaunchConfiguration } from "./launch-configuration";
import { Locations } from "./locations";
import type { CustomEvents } from "./protocol";

/** Builds or reads the program and sets up its machine. The present run, if any, is left as it is. */
export async function prepareRun(adapter: Adapter, settings: object, requestId: number): Promise<Run> {
  const { client, environment, current } = adapter;
  for (const text of findMisspelledSettings(settings)) adapter.onMessage({ kind: "warning", text });
  const configuration = readLaunchConfiguration(settings);
  const { cores, seed, rate, pacing, kernel: hints, noDebug } = configuration;
  const keys = typedKeys(configuration.keys, 'The launch setting "keys"');
  const folder = fromNative(configuration.cwd ?? ".");
  const boot = readBootSetup(configuration, environment.host, folder);
  const program = await load(adapter, configuration, folder, requestId);

  const stopsFor = (kind: string): boolean =>
    !noDebug && adapter.enabledFindings.has(kind) && !adapter.silencedFindings.has(kind);
  const race = noDebug ? undefined : configuration.race;
  const options = { ...environment, program, cores, seed, rate, race, keys, boot, pacing, hints, stopsFor };
  const session = adapter.debugger.createSession(options, adapter);
  const isSameImage = current !== undefined && Buffer.compare(current.image, program.image) === 0;
  const build = (current?.build ?? 0) + (isSameImage ? 0 : 1);
  return { configuration, session, locations: new Locations(client, session.sources), image: program.image, build };
}

async function load(
  adapter: Adapter,
  configuration: LaunchConfiguration,
  folder: string,
  requestId: number,
): Promise<Program> {
  const path = adapter.client.fromPath(configuration.program, folder);
  const mappings = Object.entries(configuration.sourceFileMap).map(([from, to]) => [from, fromNative(to, folder)]);
  if (isEntryFile(path)) adapter.progress.startBlocking(`Building ${basename(path)}`, requestId);
  try {
    const { program, diagnostics } = await loadProgram({
      ...adapter.environment,
      path,
      sourceFileMap: Object.fromEntries(mappings),
      // These say that lines or variables may be wrong, which the user must not miss.
      onWarning: (warning) => adapter.onMessage({ kind: "warning", text: formatDiagnostic(warning) }),
    });
    reportDiagnostics(adapter, diagnostics);
    if (program) return program;
    const errors = diagnostics.filter(({ severity }) => severity === "error");
    const others = errors.length > 1 ? ` (and ${errors.length - 1} more)` : "";
    throw new UserError(`The build failed: ${formatDiagnostic(errors[0]).split("\n")[0]}${others}`);
  } finally {
    adapter.progress.end();
  }
}

function reportDiagnostics(adapter: Adapter, diagnostics: readonly Diagnostic[]): void {
  for (const diagnostic of diagnostics) print(adapter, diagnostic);
  const body: CustomEvents["stubs/diagnostics"] = {
    diagnostics: diagnostics.map(({ severity, message, position, length }) => ({
      severity,
      message,
      length,
      place: position && {
        path: adapter.client.toNativePath(position.file),
        line: position.line,
        column: position.column,
      },
    })),
  };
  adapter.connection.event("stubs/diagnostics", body);
}

function print({ console }: Adapter, diagnostic: Diagnostic): void {
  const category = diagnostic.severity === "error" ? "stderr" : "console";
  console.write({ category, output: `${formatDiagnostic(diagnostic)}\n` });
}
