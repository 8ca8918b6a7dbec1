/** What a user can give to a running kernel. */
export type Input =
  /** In scancode set 1. */
  | { readonly kind: "keys"; readonly scancodes: readonly number[] }
  | ({ readonly kind: "mouse" } & MouseReport)
  | { readonly kind: "serial"; readonly bytes: readonly number[] };

export interface MouseReport {
  /** How far it has moved to the right and down, and how far its wheel has scrolled down. */
  readonly dx: number;
  readonly dy: number;
  readonly wheel: number;
  /** Those that are held: 1 is the left button, 2 the right and 4 the middle one. */
  readonly buttons: number;
}
