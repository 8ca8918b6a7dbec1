/** What happens when a core in real mode has come to one of the BIOS's handlers. */

import type { BoardWiring } from "../board-types";
import type { Processor } from "../cpu/processor";
import { ES, RAX, RBX, RCX, RDI, RDX } from "../state/layout";
import { LAYOUT } from "./layout";
import { type Ports, VideoBios } from "./video-bios";

const PIC_PORTS = [0xa0, 0x20];
const PIC = { readRequests: 0x0a, readInService: 0x0b, endOfInterrupt: 0x20 };
const KEYBOARD = { inService: 0x02, port: 0x60 };
const INT_OPCODE = 0xcd;

/** Returns false if the core is in no such handler. */
export function answerBiosCall(
  cpu: Processor,
  ports: Ports,
  wiring: Pick<BoardWiring, "lack" | "fail" | "video">,
): boolean {
  const { pc } = cpu.core;
  if (pc === LAYOUT.videoBios) callVideoBios(cpu, ports, wiring);
  else if (pc !== LAYOUT.defaultHandler) return false;
  else if (!finishDeviceInterrupt(ports)) wiring.fail("unsupported", describeCall(cpu));
  return true;
}

function callVideoBios(cpu: Processor, ports: Ports, { lack, video }: Pick<BoardWiring, "lack" | "video">): void {
  const indexes = { ax: RAX, bx: RBX, cx: RCX, dx: RDX };
  const [ax, bx, cx, dx] = Object.values(indexes).map((index) => Number(cpu.register(index, 2)));
  const registers = { ax, bx, cx, dx, buffer: cpu.linear(ES, cpu.register(RDI, 2)) };
  const [read, write] = [cpu.readBytes.bind(cpu), cpu.writeBytes.bind(cpu)];
  new VideoBios({ ports, lack, video, read, write }).call(registers);
  for (const name of Object.keys(indexes) as (keyof typeof indexes)[])
    cpu.setRegister(indexes[name], 2, BigInt(registers[name]));
}

/** Kernels turn interrupts on around a BIOS call, so a tick or a key may come in. False if none has. */
function finishDeviceInterrupt(ports: Ports): boolean {
  const [slave, master] = PIC_PORTS.map((port) => {
    ports.writePort(port, 1, PIC.readInService);
    const inService = ports.readPort(port, 1);
    ports.writePort(port, 1, PIC.readRequests);
    if (inService !== 0) ports.writePort(port, 1, PIC.endOfInterrupt);
    return inService;
  });
  if (master & KEYBOARD.inService) ports.readPort(KEYBOARD.port, 1);
  return (master | slave) !== 0;
}

function describeCall(cpu: Processor): string {
  const [offset, segment] = cpu.peek(2, 2).map(Number);
  const [opcode, vector] = cpu.readBytes(Math.max(0, 16 * segment + offset - 2), 2);
  const what =
    opcode === INT_OPCODE
      ? `called the BIOS with int 0x${vector.toString(16)} and AX = 0x${cpu.register(RAX, 2).toString(16)}`
      : "called the BIOS or took an interrupt in real mode";
  return `The kernel ${what}. The machine has no BIOS but for the video modes of int 0x10.`;
}
