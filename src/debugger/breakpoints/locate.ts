import { basename } from "../../formats/paths";
import type { DebugInfo } from "../../debuginfo/types";
import { type SourcePosition, UserError } from "../../formats/diagnostic";
import { formatAddress } from "../../formats/addresses";
import type { Sources } from "../sources";
import type { Target } from "../basics/target";
import type { BreakpointLocation } from "./types";

export interface LocationScope {
  readonly target: Target;
  readonly sources: Sources;
  /** Tells this image from those that earlier or later builds give. */
  readonly build: number;
}

interface Located {
  readonly addresses: readonly number[];
  readonly position?: SourcePosition;
}

/** Assembly files are matched against the machine code, so they have lines even without debug information. */
const ASSEMBLY_FILE = /\.(asm|inc)$/i;

/** Finds a breakpoint's addresses, or throws a `UserError` that says why it has none. */
export function locate(scope: LocationScope, location: BreakpointLocation): Located {
  const { info } = scope.target;
  switch (location.kind) {
    case "line":
      return locateLine(scope, location);
    case "function":
      return locateFunction(info, location.name.trim());
    case "instruction":
      return { addresses: [location.address], position: info.lineAt(location.address)?.position };
    case "data":
      if (location.build !== scope.build) {
        throw new UserError(
          `The kernel was rebuilt, so ${formatAddress(location.address)} may no longer hold ${location.name}. Set the breakpoint again.`,
        );
      }
      return { addresses: [location.address] };
    case "invalid":
      throw new UserError(location.problem);
  }
}

function locateLine({ target, sources }: LocationScope, location: BreakpointLocation & { kind: "line" }): Located {
  const name = basename(location.file);
  const file = sources.find(location.file);
  if (!file) throw new UserError(explainMissingFile(target.info, location.file));
  const line = location.asBuilt ? location.line : sources.builtLine(file, location.line);
  if (line === undefined) {
    throw new UserError(`This line of ${name} was changed after the kernel was built. Restart to use it.`);
  }
  const resolved = target.info.resolveLine(file, line);
  if (!resolved) {
    const warning = target.info.warnings.find(({ position }) => position?.file === file);
    throw new UserError(warning?.message ?? `The kernel has no code for ${name} at or after line ${location.line}.`);
  }
  return { addresses: resolved.addresses, position: { file, line: resolved.line, column: 1 } };
}

function explainMissingFile(info: DebugInfo, file: string): string {
  const name = basename(file);
  if (info.sourceFiles.every((source) => ASSEMBLY_FILE.test(source)))
    return "The kernel has no line information. Build it with -g, and do not strip it.";
  const namesake = info.sourceFiles.find((source) => basename(source) === name);
  return namesake
    ? `The kernel was built from ${namesake}, not from this file. If that is the same file, set "sourceFileMap".`
    : `The kernel has no code from ${name}.`;
}

function locateFunction(info: DebugInfo, name: string): Located {
  const addresses = [...new Set(info.findFunctions(name).map((found) => found.afterPrologue))];
  const symbol = info.findSymbol(name);
  if (addresses.length === 0 && symbol && info.isCode(symbol.address)) addresses.push(symbol.address);
  if (addresses.length === 0) throw new UserError(`The kernel has no function named "${name}".`);
  return { addresses, position: addresses.length === 1 ? info.lineAt(addresses[0])?.position : undefined };
}
