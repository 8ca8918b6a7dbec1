/** The options with which `stubs run` and `stubs check` set up the boot loader. */
import { type BootSettings, MEMORY_MIB, splitModule } from "../formats/boot-setup";
import { fromNative } from "../formats/paths";
import { modulesOf } from "../host/makefile";
import { nodeHost } from "../host/node-host";
import { UsageError } from "./options";

interface BootValues {
  readonly initrd?: string;
  readonly module?: readonly string[];
  readonly memory?: string;
  readonly "command-line"?: string;
}

/** Its paths are absolute, so that a replay configuration works from any folder. */
export function parseBootSettings(values: BootValues): BootSettings {
  return {
    initrd: values.initrd === undefined ? undefined : fromNative(values.initrd),
    modules: values.module?.map((text) => splitModule(text, nodeHost)).map(({ path, rest }) => path + rest),
    memory: values.memory === undefined ? undefined : parseMemory(values.memory),
    commandLine: values["command-line"],
  };
}

/** A kernel gets the initrd of its Makefile, unless the user has named modules. */
export function settingsFor(program: string, settings: BootSettings = {}): BootSettings {
  if ((settings.initrd ?? settings.modules) !== undefined) return settings;
  const { warning, ...modules } = modulesOf(program);
  if (warning) console.error(`stubs: warning: ${warning}`);
  return { ...settings, ...modules };
}

function parseMemory(text: string): number {
  const [, digits, unit] = /^(\d+(?:\.\d+)?) ?(?:([MG])(?:i?B)?)?$/i.exec(text) ?? [];
  const mib = Math.round(Number(digits) * (unit?.toUpperCase() === "G" ? 1024 : 1));
  if (mib >= MEMORY_MIB.min && mib <= MEMORY_MIB.max) return mib;
  throw new UsageError(`--memory takes a size from ${MEMORY_MIB.min}M to ${MEMORY_MIB.max}M, not "${text}".`);
}
