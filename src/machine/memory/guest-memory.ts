import { RAM } from "../state/layout";
import { TWO_TO_32, type Store } from "../state/store";
import { CR0, type Controls } from "../state/system-state";
import type { GuestMemory } from "../types";
import { readRegisters, type Bus } from "./bus";
import { addressExists, walk, type Mapping } from "./page-walk";
import { lengthInPage, PAGE_BYTES, pageOf } from "./pages";

/** Memory as the core whose turn it is has it mapped, for observers. */
export class ObservedMemory implements GuestMemory {
  constructor(
    private readonly store: Store,
    private readonly bus: Bus,
    private readonly cores: readonly { readonly system: Controls }[],
  ) {}

  read(address: number, length: number): Uint8Array {
    const start = length > 0 && lengthInPage(address, length) === length ? this.physical(address) : undefined;
    if (start !== undefined && this.isRam(start)) return this.store.ram.slice(start, start + length);
    // No gap-free range is longer than RAM unless it maps the same pages again.
    const bytes = new Uint8Array(Math.max(0, Math.min(length, this.store.ramBytes)));
    const filled = this.forEachPiece(address, bytes, (physical, piece) => {
      const cell = this.bus.cellAt(physical);
      if (!cell) return readRegisters(physical, piece, (at) => this.bus.devices.peekDevice(at));
      piece.set(cell.ram.bytes.subarray(cell.offset, cell.offset + piece.length));
      return piece.length;
    });
    return filled === bytes.length ? bytes : bytes.slice(0, filled);
  }

  readNumber(address: number, size: 1 | 2 | 4 | 8): number | undefined {
    const { store } = this;
    if ((address & (PAGE_BYTES - 1)) + size <= PAGE_BYTES) {
      const physical = this.bus.shadow.translate(address) ?? this.physical(address);
      if (physical === undefined) return undefined;
      if (this.isRam(physical)) return numberAt(store.view, RAM + physical, size);
    }
    const bytes = this.read(address, size);
    return bytes.length < size ? undefined : numberAt(new DataView(bytes.buffer), 0, size);
  }

  write(address: number, bytes: Uint8Array): number {
    const written = this.forEachPiece(address, bytes, (physical, piece) => {
      const cell = this.bus.cellAt(physical);
      cell?.ram.write(cell.offset, piece);
      return cell ? piece.length : 0;
    });
    this.bus.mmu.followTables();
    return written;
  }

  physical(address: number): number | undefined {
    if (!Number.isInteger(address)) return undefined;
    const page = pageOf(address);
    const isOutsideRam = address < 0 || address >= this.store.ramBytes;
    const borrowed = isOutsideRam && !this.bus.mmu.isPaging ? this.mappingOfOtherCore(page) : undefined;
    const mapping = borrowed ?? this.bus.mmu.look(page);
    return mapping && mapping.frame + (address - page * PAGE_BYTES);
  }

  private isRam(physical: number): boolean {
    return physical < this.store.ramBytes && this.bus.video.offsetOf(physical) === undefined;
  }

  /** A core that is still booting has no paging, but must not hide a higher-half kernel that the others already run. */
  private mappingOfOtherCore(page: number): Mapping | undefined {
    const controls = this.cores.find(({ system }) => system.cr0 & CR0.paging)?.system;
    if (!controls || !addressExists(controls, page * PAGE_BYTES)) return undefined;
    const found = walk(this.store, controls, page, () => undefined);
    return typeof found === "string" ? undefined : found;
  }

  /** Goes page by page while `transfer` moves whole pieces, and returns how many bytes it moved. */
  private forEachPiece(
    address: number,
    bytes: Uint8Array,
    transfer: (physical: number, piece: Uint8Array) => number,
  ): number {
    let done = 0;
    while (done < bytes.length) {
      const physical = this.physical(address + done);
      if (physical === undefined) break;
      const length = lengthInPage(physical, bytes.length - done);
      const moved = transfer(physical, bytes.subarray(done, done + length));
      done += moved;
      if (moved < length) break;
    }
    return done;
  }
}

function numberAt(view: DataView, at: number, size: 1 | 2 | 4 | 8): number {
  if (size === 8) return view.getUint32(at, true) + view.getInt32(at + 4, true) * TWO_TO_32;
  return size === 4 ? view.getUint32(at, true) : size === 2 ? view.getUint16(at, true) : view.getUint8(at);
}
