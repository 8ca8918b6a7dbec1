import { Color, COLUMNS, TextStream } from "stubs";
import { keyboard } from "../device/keyboard";
import { Bell } from "../sync/bell";
import { GuardedSemaphore } from "../sync/semaphore";
import { Scheduler } from "../thread/scheduler";
import { Thread } from "../thread/thread";

/** All threads print through one stream, one at a time. */
const screen = new TextStream();
const screenIsFree = new GuardedSemaphore(1);

function show(row: number, text: string, color: Color = Color.LightGrey): void {
  screenIsFree.p();
  screen.setPosition(0, row);
  screen.setColor(color);
  screen.print(text);
  screenIsFree.v();
}

/** Counts, and sleeps after each number. */
export class Counter extends Thread {
  constructor(readonly id: number) {
    super();
  }

  action(): void {
    for (let count = 1; ; count++) {
      show(2 + this.id, `Counter ${this.id}: ${count}`);
      Bell.sleep(2 * (this.id + 1));
    }
  }
}

/** Never gives up its core, so only the timer lets the others run there. */
export class PrimeFinder extends Thread {
  largest = 2;

  action(): void {
    for (let candidate = 3; ; candidate += 2) {
      let divisor = 3;
      while (divisor * divisor <= candidate && candidate % divisor !== 0) divisor += 2;
      if (divisor * divisor > candidate) this.largest = candidate;
    }
  }
}

/** Gives the prime finder some time, and then kills it, on whichever core it is. */
export class Killer extends Thread {
  constructor(private readonly victim: PrimeFinder) {
    super();
  }

  action(): void {
    for (let round = 0; round < 5; round++) {
      Bell.sleep(5);
      show(10, `Largest prime: ${this.victim.largest}`);
    }
    Scheduler.kill(this.victim);
    console.log("The prime finder has been killed.");
  }
}

/** Shows the line that is being typed, and prints it on Enter. */
export class Typewriter extends Thread {
  action(): void {
    for (let line = ""; ;) {
      show(12, `> ${line}`.padEnd(COLUMNS), Color.LightGreen);
      const { text } = keyboard.getKey();
      if (text === "\n") {
        console.log(`You have typed: ${line}`);
        line = "";
      } else line = text === "\b" ? line.slice(0, -1) : (line + text).slice(0, COLUMNS - 2);
    }
  }
}
