import { wordOf } from "../../formats/addresses";
import { Fault, Fatal, VECTOR } from "../state/faults";
import type { CpuException } from "../types";
import { enterHandler } from "./interrupts";
import type { Processor } from "./processor";

const CONTRIBUTORY: readonly number[] = [
  VECTOR.divideError, VECTOR.invalidTss, VECTOR.segmentNotPresent, VECTOR.stackFault, VECTOR.generalProtection,
]; // prettier-ignore
const DOUBLE_FAULT: CpuException = { vector: VECTOR.doubleFault, errorCode: 0 };

/** Intel SDM volume 3, table 6-5. */
function isDoubleFault(first: number, second: number): boolean {
  if (first === VECTOR.pageFault && second === VECTOR.pageFault) return true;
  return (first === VECTOR.pageFault || CONTRIBUTORY.includes(first)) && CONTRIBUTORY.includes(second);
}

function nameOf(vector: number): string {
  const name = Object.entries(VECTOR).find(([, known]) => known === vector)?.[0];
  return name?.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`) ?? `exception ${vector}`;
}

export interface DeliveryHooks {
  /** Is called before each exception. Returning true breaks off the delivery. */
  announce(exception: CpuException, position: number): boolean;
  /** Is called after an attempt to enter a handler has faulted. */
  abandon(): void;
}

/**
 * Enters the handler of a fault or of an interrupt with this vector, or that of the exception which the attempt
 * raises. Returns false if it was broken off, with the core as it was.
 */
export function deliver(cpu: Processor, cause: Fault | number, hooks: DeliveryHooks): boolean {
  const failed: string[] = [];
  let exception = cause instanceof Fault ? cause.exception : undefined;
  let faultAddress = cause instanceof Fault ? cause.linearAddress : undefined;
  for (;;) {
    if (exception && hooks.announce(exception, failed.length)) return false;
    try {
      enterHandler(cpu, exception ?? { vector: cause as number }, exception ? "exception" : "external");
      if (faultAddress !== undefined) cpu.core.system.cr2 = wordOf(faultAddress);
      return true;
    } catch (thrown) {
      if (!(thrown instanceof Fault)) throw thrown;
      hooks.abandon();
      failed.push(exception ? nameOf(exception.vector) : `interrupt ${cause}`);
      if (exception === DOUBLE_FAULT) {
        throw new Fatal(
          "triple-fault",
          `Triple fault: no handler could be entered for any of these in turn: ${failed.join(", ")}.`,
        );
      }
      faultAddress = thrown.linearAddress ?? faultAddress;
      exception =
        exception && isDoubleFault(exception.vector, thrown.exception.vector) ? DOUBLE_FAULT : thrown.exception;
    }
  }
}
