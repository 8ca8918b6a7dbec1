import { assemblerOf } from "../../formats/assembly-files";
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

function locateLine(scope: LocationScope, location: BreakpointLocation & { kind: "line" }): Located {
  const { target, sources } = scope;
  const name = basename(location.file);
  const file = sources.find(location.file);
  if (!file) throw new UserError(explainMissingFile(scope, location.file));
  const line = location.asBuilt ? location.line : sources.builtLine(file, location.line);
  if (line === undefined) {
    throw new UserError(`This line of ${name} was changed after the kernel was built. Restart to use it.`);
  }
  const resolved = target.info.resolveLine(file, line);
  if (!resolved) {
    const warning = target.info.warnings.find(({ position }) => position?.file === file);
    const reason = warning?.message ?? (target.info.resolveLine(file, 1) ? undefined : explainGnuSource(scope, file));
    throw new UserError(reason ?? `The kernel has no code for ${name} at or after line ${location.line}.`);
  }
  return { addresses: resolved.addresses, position: { file, line: resolved.line, column: 1 } };
}

/** Only NASM's sources can be matched against the machine code, and so have lines without debug information. */
function explainGnuSource({ target: { info }, sources }: LocationScope, file: string): string | undefined {
  const text = sources.currentText(file);
  if (assemblerOf(text) !== "gnu") return undefined;
  const labels = [...text.matchAll(/^[ \t]*([A-Za-z_]\w*):/gm)].map(([, label]) => label);
  const addressOfLabel = (label: string): number => info.findSymbol(label)?.address ?? NaN;
  const routines = labels.filter((label) => info.isCode(addressOfLabel(label)));
  const withoutLines = routines.find((label) => !info.lineAt(addressOfLabel(label)));
  if (routines.length > 0 && !withoutLines) return undefined;
  const rule = `The kernel has no lines for ${basename(file)}. A file for the GNU assembler has them only if it is built with -g.`;
  const remedy = 'add -g to the command that assembles it, run "make clean", and build again.';
  return withoutLines
    ? `${rule} So ${remedy} A function breakpoint on a label, such as ${withoutLines}, works without that.`
    : `${rule} If this file is part of the kernel, ${remedy}`;
}

function explainMissingFile(scope: LocationScope, file: string): string {
  const { info } = scope.target;
  const name = basename(file);
  const gnuReason = info.symbols.length > 0 ? explainGnuSource(scope, file) : undefined;
  if (gnuReason) return gnuReason;
  if (info.language === "assembly") return "The kernel has no line information. Build it with -g, and do not strip it.";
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
