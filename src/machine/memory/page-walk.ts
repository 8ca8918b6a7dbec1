import { RAM } from "../state/layout";
import { isCanonical, TWO_TO_32, type Store } from "../state/store";
import { CR0, CR4, EFER, type Controls } from "../state/system-state";
import { PAGE_BYTES } from "./pages";

/** Intel SDM volume 3, chapter 4. */
export const ENTRY = { present: 0x1, writable: 0x2, accessed: 0x20, dirty: 0x40, large: 0x80 } as const;
/** The upper half of an entry of 8 bytes. Long mode leaves bits 52 to 62 to the kernel, and 32-bit PAE reserves them. */
const UPPER = { address: 0xff, reserved: 0xf_ff00, reservedInPae: 0x7fff_ff00, noExecute: 0x8000_0000 } as const;
const LARGE_PAGE_ATTRIBUTE = 0x1000;

export interface Mapping {
  /** The physical address of the 4 KiB page. */
  readonly frame: number;
  readonly writable: boolean;
  readonly executable: boolean;
  /** Where the entries lie that map the page and have accessed bits; the last also has the dirty bit. */
  readonly entries: readonly number[];
  /** Which of `ENTRY.accessed` and `ENTRY.dirty` are known to be set. */
  marked: number;
}

export type Walk = Mapping | "absent" | "reserved";

interface Format {
  readonly entryBytes: 4 | 8;
  readonly root: number;
  /** For each level, from the root down: how many 4 KiB pages an entry covers. */
  readonly spans: readonly number[];
  /** No entry that covers more pages than this can be a page itself. */
  readonly largestPage: number;
}

function formatOf({ cr3, cr4, efer }: Controls): Format {
  const root = cr3 - (cr3 % PAGE_BYTES);
  if (efer & EFER.longModeActive)
    return { entryBytes: 8, root, spans: [2 ** 27, 2 ** 18, 2 ** 9, 1], largestPage: 2 ** 18 };
  if (cr4 & CR4.physicalExtension)
    return { entryBytes: 8, root: cr3 - (cr3 % 32), spans: [2 ** 18, 2 ** 9, 1], largestPage: 2 ** 9 };
  return { entryBytes: 4, root, spans: [2 ** 10, 1], largestPage: cr4 & CR4.largePages ? 2 ** 10 : 1 };
}

export function addressExists({ efer }: Controls, address: number): boolean {
  return efer & EFER.longModeActive ? isCanonical(address) : address >= 0 && address < TWO_TO_32;
}

/** Looks up a linear page and changes nothing. It calls `visit` for every entry that the answer depends on. */
export function walk(
  store: Store,
  controls: Controls,
  page: number,
  visit: (entry: number, bytes: number) => void,
): Walk {
  if (!(controls.cr0 & CR0.paging))
    return { frame: page * PAGE_BYTES, writable: true, executable: true, entries: [], marked: 0 };
  const { entryBytes, root, spans, largestPage } = formatOf(controls);
  const reserved =
    (controls.efer & EFER.longModeActive ? UPPER.reserved : UPPER.reservedInPae) |
    (controls.efer & EFER.noExecute ? 0 : UPPER.noExecute);
  const entries: number[] = [];
  let [table, writable, executable] = [root, true, true];
  for (const span of spans) {
    const entry = table + entryBytes * (Math.floor(page / span) & (PAGE_BYTES / entryBytes - 1));
    if (entry >= store.ramBytes) return "absent";
    visit(entry, entryBytes);
    const [lower, upper] = [store.word(RAM + entry), entryBytes === 8 ? store.word(RAM + entry + 4) : 0];
    if (!(lower & ENTRY.present)) return "absent";
    if (upper & reserved) return "reserved";
    table = (upper & UPPER.address) * TWO_TO_32 + ((lower & -PAGE_BYTES) >>> 0);
    // The four top entries of 32-bit PAE paging hold no rights and no accessed bit.
    if (spans.length === 3 && span === spans[0]) continue;
    entries.push(entry);
    writable &&= (lower & ENTRY.writable) !== 0;
    executable &&= (upper & UPPER.noExecute) === 0;
    if (span === 1 || !(lower & ENTRY.large)) continue;
    if (span > largestPage && entryBytes === 4) continue;
    table -= lower & LARGE_PAGE_ATTRIBUTE;
    if (span > largestPage || table % (span * PAGE_BYTES) !== 0) return "reserved";
    table += (page - Math.floor(page / span) * span) * PAGE_BYTES;
    break;
  }
  return { frame: table, writable: writable || !(controls.cr0 & CR0.writeProtect), executable, entries, marked: 0 };
}
