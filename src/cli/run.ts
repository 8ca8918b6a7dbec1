import { formatFinding } from "../formats/finding-text";
import { fromNative } from "../formats/paths";
import { runKernel } from "../debugger";
import { MAX_CORES, MAX_SEED } from "../debugger/settings";
import { UserError } from "../formats/diagnostic";
import { typedKeys } from "../formats/scancodes";
import { screenText } from "../formats/screen";
import { counted } from "../formats/wording";
import { DEFAULT_RUN_TIME, RUN_OPTIONS } from "./commands";
import { findProgram } from "./find-program";
import { ENVIRONMENT } from "./installation";
import {
  EXIT_COULD_NOT_START,
  EXIT_FAULT,
  EXIT_FINE,
  onePositional,
  parseCommandLine,
  parseDuration,
  parseInteger,
} from "./options";
import { isOutputLost, write } from "./output";
import { loadAndReport } from "./program";

const NEWLINE = 0x0a;
const MAX_PENDING_BYTES = 4096;

/** `stubs run`: runs a kernel at full speed, until it halts or faults or its time is up. */
export async function runCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, RUN_OPTIONS);
  const path = onePositional(positionals, "program");
  const settings = {
    cores: parseInteger("--cores", values.cores, 1, MAX_CORES),
    seed: parseInteger("--seed", values.seed, 0, MAX_SEED),
    time: parseDuration("--time", values.time ?? DEFAULT_RUN_TIME),
    keys: typedKeys(values.keys ?? "", "--keys"),
    initrd: values.initrd === undefined ? undefined : readInitrd(fromNative(values.initrd)),
  };
  const program = await loadAndReport(findProgram(path));
  if (!program) return EXIT_COULD_NOT_START;

  const serial = new SerialOutput();
  const result = runKernel(program, { ...settings, checks: "faults", onSerial: (byte) => serial.write(byte) });
  serial.flush();
  const screen = screenText(result.screen.cells);
  if (values.screen) write(`${serial.endsInMidLine ? "\n" : ""}${screen}`);

  for (const finding of result.findings) console.error(formatFinding(finding));
  if (result.end === "time" && values.time === undefined) {
    console.error(`stubs: Stopped after ${DEFAULT_RUN_TIME} of machine time. --time sets another limit.`);
  }
  if (result.keysLeft > 0 && result.end !== "finding")
    console.error(`stubs: The kernel did not listen for ${counted(result.keysLeft, "key")} in time.`);
  if (!values.screen && screen.trim() !== "")
    console.error("stubs: The kernel wrote to the screen. --screen shows it.");
  return result.end === "finding" ? EXIT_FAULT : EXIT_FINE;
}

function readInitrd(path: string): Uint8Array {
  const bytes = ENVIRONMENT.host.readFile(path);
  if (!bytes) throw new UserError(`The initrd ${path} does not exist.`);
  return bytes;
}

/** Copies the serial port to stdout, a line at a time. */
class SerialOutput {
  endsInMidLine = false;
  private pending: number[] = [];

  write(byte: number): void {
    this.endsInMidLine = byte !== NEWLINE;
    if (this.pending.push(byte) === MAX_PENDING_BYTES || byte === NEWLINE) this.flush();
    if (isOutputLost()) process.exit(EXIT_COULD_NOT_START);
  }

  flush(): void {
    write(Uint8Array.from(this.pending));
    this.pending = [];
  }
}
