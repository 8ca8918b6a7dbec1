import type { BitField, Type } from "../../debuginfo/types";
import type { Core, RegisterName } from "../../machine/types";
import type { Target } from "../basics/target";
import type { Frame } from "../stack/types";

/** Where names are looked up. Without a frame there are only globals and symbols. */
export interface Context {
  readonly target: Target;
  readonly frame?: Frame;
  /** The id of the frame's kernel thread, for `$thread`. */
  readonly thread?: number;
}

export type Place =
  | { readonly kind: "memory"; readonly address: number; readonly bits?: BitField }
  /** A core's live register. */
  | { readonly kind: "register"; readonly core: Core; readonly name: RegisterName; readonly bits?: BitField }
  /** The value is known, but stored nowhere. The bits that are set in `missing` are optimised out. */
  | { readonly kind: "computed"; readonly value: bigint; readonly missing?: bigint }
  /** A string that an expression has made. */
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "unavailable"; readonly reason: string };

export interface Value {
  readonly type: Type;
  readonly place: Place;
}

export interface NamedValue {
  readonly name: string;
  readonly value: Value;
}

export interface Format {
  /** Without `hex` or `decimal`, registers and addresses are hexadecimal and other numbers are decimal. */
  readonly hex?: boolean;
  readonly decimal?: boolean;
  /** Gives the text of the whole value, for copying, instead of a preview that fits in a row. */
  readonly whole?: boolean;
}

/** A row of a variables view. It holds until the machine runs; a problem shows in `text` and is never thrown. */
export interface Item {
  readonly name: string;
  readonly text: string;
  readonly typeName?: string;
  /** Gives this value when evaluated in the same context. */
  readonly expression?: string;
  /** This is what `assign` takes. It is undefined if the row cannot be set. */
  readonly value?: Value;
  /** The bytes that hold it, for data breakpoints. */
  readonly storage?: { readonly address: number; readonly size: number };
  /** What a memory view should show: where a pointer or register points, else the value's own address. */
  readonly memoryAddress?: number;
  readonly children?: Children;
}

export interface Children {
  /** Set if they are an array's elements, which can be fetched in pages. */
  readonly indexedCount?: number;
  /** One call gives at most 1,000 elements. */
  list(options?: Format & { readonly start?: number; readonly count?: number }): Item[];
}

export interface Scope {
  readonly kind: "locals" | "globals" | "registers";
  readonly name: string;
  readonly children: Children;
}
