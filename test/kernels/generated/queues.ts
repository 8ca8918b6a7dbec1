/** The ready list of each design: first in, first out, with `enqueue`, `dequeue` and `remove`. */
import type { Class } from "./classes";
import type { Design } from "./design";

interface Parts {
  readonly fields: string[];
  readonly enqueue: string[];
  readonly dequeue: string[];
  /** How many threads it holds, for a `remove` that sends all others round once. */
  readonly length?: string;
  readonly remove?: string[];
}

export function linksOf({ queue }: Design): string[] {
  if (queue === "doubly-linked") return ["Thread* before", "Thread* after"];
  return queue === "linked" || queue === "head-only" ? ["Thread* after"] : [];
}

export function queueClasses(design: Design): Class[] {
  const { fields, enqueue, dequeue, length, remove } = partsOf(design);
  const byRotation = [
    `for (let n = ${length}; n > 0; n--) { let other = this->dequeue(); if (other != item) this->enqueue(other); }`,
  ];
  const queue = {
    name: "Fifo",
    fields,
    routines: [
      { name: "enqueue", parameters: ["Thread* item"], body: enqueue },
      { name: "dequeue", returns: "Thread*", body: dequeue },
      { name: "remove", parameters: ["Thread* item"], body: remove ?? byRotation },
    ],
  };
  return design.queue === "nodes" ? [{ name: "Cell", fields: ["Thread* item", "Cell* behind"] }, queue] : [queue];
}

function partsOf({ queue, slots, clearsSlots }: Design): Parts {
  const array = `Thread* slots[${slots}]`;
  const take = (index: string) => [
    `let item = this->slots[${index}];`,
    ...(clearsSlots ? [`this->slots[${index}] = null;`] : []),
  ];
  const advance = (index: string) => `this->${index} = (this->${index} + 1) % ${slots};`;
  const unlink = (tail: string) => [
    "let previous = this->head;",
    "while (previous != null && previous->after != item) previous = previous->after;",
    "if (this->head == item) this->dequeue();",
    `else if (previous != null) { previous->after = item->after; ${tail} }`,
  ];
  switch (queue) {
    case "linked":
      return {
        fields: ["Thread* head", "Thread* tail"],
        enqueue: [
          "item->after = null;",
          "if (this->head == null) this->head = item; else this->tail->after = item;",
          "this->tail = item;",
        ],
        dequeue: [
          "let item = this->head;",
          `if (item != null) { this->head = item->after; ${clearsSlots ? "item->after = null;" : ""} }`,
          "return item;",
        ],
        remove: unlink("if (this->tail == item) this->tail = previous;"),
      };
    case "head-only":
      return {
        fields: ["Thread* head"],
        enqueue: [
          "item->after = null;",
          "let last = this->head;",
          "while (last != null && last->after != null) last = last->after;",
          "if (last == null) this->head = item; else last->after = item;",
        ],
        dequeue: ["let item = this->head;", "if (item != null) this->head = item->after;", "return item;"],
        remove: unlink(""),
      };
    case "doubly-linked":
      return {
        fields: ["Thread* tail", "Thread* head"],
        enqueue: [
          "item->after = null;",
          "item->before = this->tail;",
          "if (this->tail == null) this->head = item; else this->tail->after = item;",
          "this->tail = item;",
        ],
        dequeue: ["let item = this->head;", "if (item != null) this->remove(item);", "return item;"],
        remove: [
          "if (item->before == null && this->head != item) return;",
          "if (item->before == null) this->head = item->after; else item->before->after = item->after;",
          "if (item->after == null) this->tail = item->before; else item->after->before = item->before;",
          "item->before = null;",
          "item->after = null;",
        ],
      };
    case "ring":
      return {
        fields: [array, "int get", "int put"],
        enqueue: ["this->slots[this->put] = item;", advance("put")],
        dequeue: ["if (this->get == this->put) return null;", ...take("this->get"), advance("get"), "return item;"],
        length: `(this->put + ${slots} - this->get) % ${slots}`,
      };
    case "counted-ring":
      return {
        fields: ["int used", "int first", array],
        enqueue: [`this->slots[(this->first + this->used) % ${slots}] = item;`, "this->used++;"],
        dequeue: [
          "if (this->used == 0) return null;",
          ...take("this->first"),
          advance("first"),
          "this->used--;",
          "return item;",
        ],
        length: "this->used",
      };
    case "growing-ring":
      return {
        fields: ["unsigned added", array, "unsigned taken"],
        enqueue: [`this->slots[this->added % ${slots}] = item;`, "this->added++;"],
        dequeue: [
          "if (this->taken == this->added) return null;",
          ...take(`this->taken % ${slots}`),
          "this->taken++;",
          "return item;",
        ],
        length: "this->added - this->taken",
      };
    case "shifted":
      return {
        fields: [array, "int size"],
        enqueue: ["this->slots[this->size] = item;", "this->size++;"],
        dequeue: [
          "if (this->size == 0) return null;",
          "let item = this->slots[0];",
          "for (let i = 1; i < this->size; i++) this->slots[i - 1] = this->slots[i];",
          "this->size--;",
          "return item;",
        ],
        length: "this->size",
      };
    case "ids":
      return {
        fields: [`int ids[${slots}]`, "int get", "int put"],
        enqueue: ["this->ids[this->put] = item->id;", advance("put")],
        dequeue: [
          "if (this->get == this->put) return null;",
          "let item = allThreads[this->ids[this->get]];",
          advance("get"),
          "return item;",
        ],
        length: `(this->put + ${slots} - this->get) % ${slots}`,
      };
    case "nodes":
      return {
        fields: ["Cell* front", "Cell* back", "int size"],
        enqueue: [
          "let cell = new Cell();",
          "cell->item = item;",
          "if (this->front == null) this->front = cell; else this->back->behind = cell;",
          "this->back = cell;",
          "this->size++;",
        ],
        dequeue: [
          "let cell = this->front;",
          "if (cell == null) return null;",
          "this->front = cell->behind;",
          "this->size--;",
          "return cell->item;",
        ],
        length: "this->size",
      };
  }
}
