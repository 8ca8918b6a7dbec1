import { addressOf } from "../../intrinsics";
import { acquireWithoutInterrupts, release, stubs_heap_lock } from "../../sync/lock-word";
import { collect } from "./collector";
import { addFreeCell, stubs_zero_memory, takeFreeCell } from "./free-lists";
import {
  ALLOCATED,
  claimPages,
  GRANULE,
  HEAP_SIZE,
  heapStart,
  LARGEST_SMALL_CELL,
  layOutHeap,
  PAGE_SIZE,
  pagesFor,
  pagesInUse,
  setState,
} from "./pages";

/** In fault.asm. It needs no memory. */
declare function stubs_out_of_memory(bytes: number, heapSize: number): never;

/** A collection starts when the heap has doubled, but not below 2 MiB: most kernels then never see one. */
const MIN_PAGES_BEFORE_COLLECTING = 512;

let pagesAfterCollecting = 0;

/** Zeroed, 16-byte aligned memory that never moves, and stays for as long as any word points into it. */
export function allocate(bytes: number): number {
  if (bytes > HEAP_SIZE) stubs_out_of_memory(bytes, HEAP_SIZE);
  const size = bytes <= GRANULE ? GRANULE : (bytes + GRANULE - 1) & -GRANULE;

  const hadInterrupts = acquireWithoutInterrupts(addressOf(stubs_heap_lock));
  let cell = size <= LARGEST_SMALL_CELL ? takeFreeCell(size) : 0;
  if (cell === 0) cell = makeRoom(size);
  if (cell !== 0) setState(cell, ALLOCATED);
  release(addressOf(stubs_heap_lock), hadInterrupts);

  if (cell === 0) stubs_out_of_memory(bytes, HEAP_SIZE);
  stubs_zero_memory(cell, size);
  return cell;
}

function makeRoom(size: number): number {
  if (heapStart === 0) layOutHeap();
  const pages = pagesInUse + pagesFor(size);
  const isDue = pages > MIN_PAGES_BEFORE_COLLECTING && pages > 2 * pagesAfterCollecting;
  let cell = isDue ? 0 : grow(size);
  if (cell !== 0) return cell;

  collect();
  if (size <= LARGEST_SMALL_CELL) cell = takeFreeCell(size);
  if (cell === 0) cell = grow(size);
  pagesAfterCollecting = pagesInUse;
  return cell;
}

/** Returns the first cell of fresh pages, or 0 if the heap is full. */
function grow(size: number): number {
  const start = claimPages(size);
  if (start === 0) return 0;
  for (let cell = start + size; cell + size <= start + PAGE_SIZE; cell += size) addFreeCell(cell, size);
  return start;
}
