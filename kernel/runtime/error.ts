import { namesProperty } from "./properties";

export class Error {
  name = "Error";
  message: string;
  cause: unknown;
  readonly #wasGivenMessage: boolean;
  readonly #wasGivenCause: boolean;

  constructor(message?: string, options?: { cause?: unknown }) {
    this.message = message ?? "";
    this.cause = options?.cause;
    this.#wasGivenMessage = message !== undefined;
    this.#wasGivenCause = options !== undefined && namesProperty(options, "cause");
  }

  /** In Node an error has only those of its properties as its own that it was given. */
  static owns(error: Error, key: string): boolean {
    if (key === "message") return error.#wasGivenMessage || error.message !== "";
    if (key === "cause") return error.#wasGivenCause || error.cause !== undefined;
    return key === "name" ? !["Error", "RangeError", "SyntaxError", "TypeError"].includes(error.name) : key === "stack";
  }

  static convert(message?: string, options?: { cause?: unknown }): Error {
    return new Error(message, options);
  }

  get stack(): string {
    return this.toString();
  }

  toString(): string {
    return this.message === "" ? this.name : `${this.name}: ${this.message}`;
  }
}

export class RangeError extends Error {
  override name = "RangeError";

  static override convert(message?: string, options?: { cause?: unknown }): Error {
    return new RangeError(message, options);
  }
}

export class SyntaxError extends Error {
  override name = "SyntaxError";

  static override convert(message?: string, options?: { cause?: unknown }): Error {
    return new SyntaxError(message, options);
  }
}

export class TypeError extends Error {
  override name = "TypeError";

  static override convert(message?: string, options?: { cause?: unknown }): Error {
    return new TypeError(message, options);
  }
}

/** What `raise` becomes in a program that may catch. */
export function throwLibraryError(kind: string, message: string, number?: number): never {
  const text = number === undefined ? message : `${message.slice(0, -"%d".length)}${number}`;
  throw kind === "RangeError" ? new RangeError(text) : new TypeError(text);
}
