import { isZero } from "../../formats/byte-reader";
import type { VideoWiring } from "../board-types";
import { FRAMEBUFFER, RUN, VIDEO, VIDEO_WINDOW, videoShadowStart } from "../state/layout";
import type { Store } from "../state/store";
import { PAGE_BYTES, pageOf } from "./pages";
import { Ram } from "./ram";
import { Shadow } from "./shadow";
import type { Watches } from "./watches";

/** A kernel may use two mappings in turn, so the fast path follows only after this many accesses in a row. */
const MOVE_AFTER = 100;

const EMPTY_PAGE = new Uint8Array(PAGE_BYTES);

/**
 * The display adapter's memory. It has a fast path of its own, for one range of linear addresses, which follows the
 * kernel's accesses. Only regions use it.
 */
export class VideoMemory implements VideoWiring {
  readonly ram: Ram;
  private window: number | undefined;
  private slowAccesses = 0;

  constructor(
    private readonly store: Store,
    watches: Watches,
    private readonly shadowOfRam: Shadow,
  ) {
    const part = (start: number): Uint8Array => store.bytes.subarray(start, start + FRAMEBUFFER.bytes);
    this.ram = new Ram(part(VIDEO), new Shadow(part(videoShadowStart(store.ramBytes)), watches));
  }

  get bytes(): Uint8Array {
    return this.ram.bytes;
  }

  get isUsed(): boolean {
    return !this.ram.isAsLoaded;
  }

  clear(length: number): void {
    for (let start = 0; start < length; start += PAGE_BYTES) {
      if (!isZero(this.bytes.subarray(start, start + PAGE_BYTES))) this.ram.write(start, EMPTY_PAGE);
    }
  }

  mapWindow(offset: number | undefined): void {
    if (offset === this.window) return;
    if (this.window === undefined) this.shadowOfRam.closeAll();
    this.window = offset;
    this.ram.shadow.closeAll();
    this.store.setQuad(RUN.videoLength, 0);
  }

  /** Undefined if no video memory lies at that address. */
  offsetOf(physical: number): number | undefined {
    if (physical >= FRAMEBUFFER.address)
      return physical < FRAMEBUFFER.address + FRAMEBUFFER.bytes ? physical - FRAMEBUFFER.address : undefined;
    const inWindow = physical - VIDEO_WINDOW.address;
    return this.window !== undefined && inWindow >= 0 && inWindow < VIDEO_WINDOW.bytes
      ? this.window + inWindow
      : undefined;
  }

  /** Lets later accesses to this page take the fast path, if its linear address fits. */
  open(address: number, physical: number, offset: number, writable: boolean): void {
    const { store } = this;
    const { shadow } = this.ram;
    const range = physical >= FRAMEBUFFER.address ? FRAMEBUFFER : VIDEO_WINDOW;
    const start = address - (physical - range.address);
    if (start !== store.signed(RUN.videoStart) || range.bytes !== store.signed(RUN.videoLength)) {
      if (++this.slowAccesses < MOVE_AFTER && store.signed(RUN.videoLength) !== 0) return;
      shadow.moveTo(address - offset);
      store.setQuad(RUN.videoStart, start);
      store.setQuad(RUN.videoLength, range.bytes);
      store.setQuad(RUN.videoOffset, start - shadow.base);
    }
    this.slowAccesses = 0;
    shadow.open(pageOf(offset), writable);
  }
}
