import type { Bus } from "../memory/bus";
import { lengthInPage, PAGE_BYTES, pageOf } from "../memory/pages";
import { GUARD } from "../memory/shadow";
import { Fault, VECTOR } from "../state/faults";
import { HASH_SLOTS, HASH_TABLE, RECORDS } from "../state/layout";
import type { Store } from "../state/store";
import { decode, MAX_INSTRUCTION_BYTES, type Decoded } from "./decoder";
import type { FunctionTable } from "./function-table";
import { hashSlot, RECORD, RECORD_BYTES, retireRecord, writeRecord } from "./record";
import { Regions, type Tiering } from "./regions";
import { Site } from "./site";

/** This is ten times what a StuBS kernel runs. When the cache is full, it is emptied. */
const MAX_SITES = 0x2_0000;
const MAX_CODE_PAGES = 4096;

interface CodePage {
  readonly frame: number;
  readonly sites: Site[];
}

/** Holds the decoded instructions, and drops them when their bytes or their page's mapping change. */
export class CodeCache {
  readonly regions: Regions;
  /** Called before an instruction joins the cache. */
  onDecode: (pc: number) => void = () => undefined;
  private sites: Site[] = [];
  /** The key is the number of the linear page. */
  private readonly pages = new Map<number, CodePage>();
  private readonly probed = new Set<number>();

  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly functions: FunctionTable,
    tiering: Tiering,
  ) {
    this.regions = new Regions(store, functions, this, tiering);
    bus.ram.onCodeOverwritten = (page) => {
      this.dropPages((_, { frame }) => frame === page * PAGE_BYTES);
      bus.shadow.unguard(page, GUARD.code);
    };
    bus.mmu.onRemapped = () =>
      this.dropPages((page, { frame }) => {
        const mapping = bus.mmu.look(page);
        return mapping?.frame !== frame || !mapping.executable;
      });
  }

  siteOf(record: number): Site {
    return this.sites[(record - RECORDS) / RECORD_BYTES];
  }

  find(pc: number, mode: number): Site | undefined {
    for (let record = this.store.word(hashSlot(pc)); record !== 0; record = this.store.word(record + RECORD.chain)) {
      const site = this.siteOf(record);
      if (site.pc === pc && site.instruction.mode === mode) return site;
    }
    return undefined;
  }

  /** Decodes the instruction if need be. Throws the `Fault` of a fetch that fails, and may empty the cache. */
  fetch(pc: number, mode: number): Site {
    const known = this.find(pc, mode);
    if (known) return known;
    if (!this.hasRoom) this.clear();
    const instruction = this.decodeAt(pc, mode);
    this.onDecode(pc);
    return this.add(pc, instruction);
  }

  /** Like `fetch`, but undefined where that would throw. */
  peek(pc: number, mode: number): Site | undefined {
    try {
      return this.fetch(pc, mode);
    } catch (thrown) {
      if (thrown instanceof Fault) return undefined;
      throw thrown;
    }
  }

  setProbed(pc: number, probed: boolean): void {
    if (probed) this.probed.add(pc);
    else this.probed.delete(pc);
    for (let record = this.store.word(hashSlot(pc)); record !== 0; record = this.store.word(record + RECORD.chain)) {
      const site = this.siteOf(record);
      if (site.pc !== pc) continue;
      site.isProbed = probed;
      this.regions.forget(site);
    }
  }

  private get hasRoom(): boolean {
    return this.sites.length < MAX_SITES && this.pages.size < MAX_CODE_PAGES && this.functions.hasRoomForHandler;
  }

  private codeBytes(pc: number, length: number): Uint8Array {
    const physical = this.bus.mmu.translate(pc, "execute");
    // On hardware such memory reads as 0xff, which starts no instruction.
    if (physical >= this.store.ramBytes)
      throw new Fault({ vector: VECTOR.invalidOpcode, address: pc, access: "execute" });
    return this.store.ram.subarray(physical, physical + lengthInPage(pc, length));
  }

  private decodeAt(pc: number, mode: number): Decoded {
    let bytes = this.codeBytes(pc, MAX_INSTRUCTION_BYTES);
    for (;;) {
      const instruction = decode(bytes, mode);
      if (instruction) return instruction;
      bytes = Uint8Array.of(...bytes, ...this.codeBytes(pc + bytes.length, MAX_INSTRUCTION_BYTES - bytes.length));
    }
  }

  private add(pc: number, instruction: Decoded): Site {
    const { store } = this;
    const site = new Site(store, RECORDS + this.sites.length * RECORD_BYTES, pc, instruction);
    this.sites.push(site);
    writeRecord(store, site.record, pc, instruction);
    store.view.setUint16(site.record + RECORD.handler, this.functions.handlerFor(instruction), true);
    store.setWord(site.record + RECORD.chain, store.word(hashSlot(pc)));
    store.setWord(hashSlot(pc), site.record);
    site.isProbed = this.probed.has(pc);
    this.regions.resetHeat(site);
    const inFirstPage = lengthInPage(pc, instruction.length);
    this.addToPage(site, pc, inFirstPage);
    if (inFirstPage < instruction.length) this.addToPage(site, pc + inFirstPage, instruction.length - inFirstPage);
    return site;
  }

  private addToPage(site: Site, address: number, length: number): void {
    const physical = this.bus.mmu.translate(address, "execute");
    this.bus.shadow.guard(physical, length, GUARD.code);
    const page = this.pages.get(pageOf(address));
    if (page) page.sites.push(site);
    else this.pages.set(pageOf(address), { frame: pageOf(physical) * PAGE_BYTES, sites: [site] });
  }

  private dropPages(isStale: (page: number, contents: CodePage) => boolean): void {
    this.pages.forEach((contents, page) => {
      if (!isStale(page, contents)) return;
      this.pages.delete(page);
      for (const site of contents.sites) this.drop(site);
    });
  }

  /** The record stays readable, as its handler may be running right now. */
  private drop(site: Site): void {
    if (site.isDropped) return;
    site.isDropped = true;
    this.regions.forget(site);
    retireRecord(this.store, site.record);
    let link = hashSlot(site.pc);
    while (this.store.word(link) !== site.record) link = this.store.word(link) + RECORD.chain;
    this.store.setWord(link, this.store.word(site.record + RECORD.chain));
  }

  private clear(): void {
    this.regions.clear();
    if (!this.functions.hasRoomForHandler) this.functions.startAfresh();
    for (const { frame } of this.pages.values()) this.bus.shadow.unguard(pageOf(frame), GUARD.code);
    for (const site of this.sites) site.isDropped = true;
    this.pages.clear();
    this.sites = [];
    this.store.bytes.fill(0, HASH_TABLE, HASH_TABLE + 4 * HASH_SLOTS);
  }
}
