import { readBootSetup } from "../formats/boot-setup";
import { formatFinding, formatNote } from "../formats/finding-text";
import { fromNative } from "../formats/paths";
import { runKernel } from "../debugger";
import { MAX_CORES, MAX_SEED } from "../debugger/settings";
import type { RunResult } from "../debugger/types";
import { typedKeys } from "../formats/scancodes";
import { screenText } from "../formats/screen";
import { counted } from "../formats/wording";
import { parseBootSettings, settingsFor } from "./boot-options";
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
  parseRate,
  UsageError,
} from "./options";
import { isOutputLost, write } from "./output";
import { refuseToOverwrite, writeOutputFile } from "./output-file";
import { loadAndReport } from "./program";

const NEWLINE = 0x0a;
const MAX_PENDING_BYTES = 4096;
const PNG_MAGIC = [0x89, 0x50, 0x4e, 0x47];

/** `stubs run`: runs a kernel at full speed, until it halts or faults or its time is up. */
export async function runCommand(args: string[]): Promise<number> {
  const { values, positionals } = parseCommandLine(args, RUN_OPTIONS);
  const path = onePositional(positionals, "program");
  const settings = {
    cores: parseInteger("--cores", values.cores, 1, MAX_CORES),
    seed: parseInteger("--seed", values.seed, 0, MAX_SEED),
    rate: parseRate(values.rate),
    time: parseDuration("--time", values.time ?? DEFAULT_RUN_TIME),
    keys: typedKeys(values.keys ?? "", "--keys"),
  };
  const bootSettings = parseBootSettings(values);
  const screenshot = values.screenshot === undefined ? undefined : fromNative(values.screenshot);
  if (screenshot !== undefined) refuseToOverwrite(screenshot, "PNG", PNG_MAGIC);
  if (/\.(jpe?g|gif|bmp|ppm|webp)$/i.test(screenshot ?? ""))
    throw new UsageError("--screenshot writes only PNG files.");
  const programPath = findProgram(path);
  const boot = readBootSetup(settingsFor(programPath, bootSettings), ENVIRONMENT.host);
  const program = await loadAndReport(programPath);
  if (!program) return EXIT_COULD_NOT_START;

  const serial = new SerialOutput();
  const result = runKernel(program, { ...settings, boot, checks: "faults", onSerial: (byte) => serial.write(byte) });
  serial.flush();
  if (values.screen) write(`${serial.endsInMidLine ? "\n" : ""}${screenText(result.screen.cells)}`);

  for (const note of result.notes) console.error(formatNote(note));
  for (const finding of result.findings) console.error(formatFinding(finding));
  if (result.end === "time" && values.time === undefined) {
    console.error(`stubs: Stopped after ${DEFAULT_RUN_TIME} of machine time. --time sets another limit.`);
  }
  if (result.keysLeft > 0 && result.end !== "finding")
    console.error(`stubs: The kernel did not listen for ${counted(result.keysLeft, "key")} in time.`);
  const remark = remarkOnScreen(result, values.screen === true, screenshot !== undefined);
  if (remark !== undefined) console.error(`stubs: ${remark}`);
  if (screenshot !== undefined) writeOutputFile(screenshot, (await import("./screenshot")).pngOf(result.screen));
  return result.end === "finding" ? EXIT_FAULT : EXIT_FINE;
}

/** Says why the screen is blank, or that it has something which the user has not asked to see. */
function remarkOnScreen({ screen, notes }: RunResult, isPrinted: boolean, isSaved: boolean): string | undefined {
  const remark = notes.some(({ message }) => message === screen.remark) ? undefined : screen.remark;
  const hasText = screenText(screen.cells).trim() !== "";
  if (isSaved) return remark;
  if (screen.picture) return "The screen is in a graphics mode. --screenshot FILE.png saves it.";
  if (isPrinted) return remark;
  return hasText ? "The kernel wrote to the screen. --screen shows it." : undefined;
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
