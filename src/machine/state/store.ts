import { RAM, RUN, SHADOW_MARGIN, shadowedBytes, shadowStart } from "./layout";

const WASM_PAGE_BYTES = 0x1_0000;
export const TWO_TO_32 = 2 ** 32;

/** The machine's WebAssembly memory, which never grows. */
export class Store {
  readonly memory: WebAssembly.Memory;
  readonly bytes: Uint8Array;
  readonly words: Int32Array;
  readonly quads: BigUint64Array;
  readonly view: DataView;
  readonly ram: Uint8Array;

  constructor(readonly ramBytes: number) {
    const pages = Math.ceil((shadowStart(ramBytes) + shadowedBytes(ramBytes) + SHADOW_MARGIN) / WASM_PAGE_BYTES);
    this.memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const { buffer } = this.memory;
    this.bytes = new Uint8Array(buffer);
    this.words = new Int32Array(buffer);
    this.quads = new BigUint64Array(buffer);
    this.view = new DataView(buffer);
    this.ram = this.bytes.subarray(RAM, RAM + ramBytes);
  }

  word(at: number): number {
    return this.words[at >>> 2];
  }

  setWord(at: number, value: number): void {
    this.words[at >> 2] = value;
  }

  signed(at: number): number {
    return (this.words[at >> 2] >>> 0) + this.words[(at >> 2) + 1] * TWO_TO_32;
  }

  setQuad(at: number, value: number): void {
    this.words[at >> 2] = value;
    this.words[(at >> 2) + 1] = Math.floor(value / TWO_TO_32);
  }

  /** Makes translated code return to the host after the current instruction. */
  raise(event: number): void {
    this.words[RUN.events >> 2] |= event;
  }
}

export function isCanonical(address: number): boolean {
  return address >= -(2 ** 47) && address < 2 ** 47;
}
