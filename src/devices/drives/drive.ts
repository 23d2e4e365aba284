/** How a listed device is spoken to. Values are text, as a program prints them. */
export interface Drive {
  /** Its value, or `moving`. */
  get(signal: AbortSignal): Promise<string>;
  /** What comes before a move, and should take no longer than an answer. */
  reach?(signal: AbortSignal): Promise<unknown>;
  /** Ends once it is there. */
  set(words: readonly string[], signal: AbortSignal): Promise<unknown>;
  /** Its named positions. */
  list(signal: AbortSignal): Promise<string[]>;
  stop(signal: AbortSignal): Promise<unknown>;
  /** The next call begins anew. */
  close?(): void;
}
