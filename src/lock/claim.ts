/** An attempt to take one lock, and the lock itself once taken. No method blocks. */
export interface Claim {
  /** Identifies the lock. It is the same in every process, whichever path named the lock. */
  readonly key: string;
  /** The lock's own path, for messages. */
  readonly path: string;
  /** Tries once to take the lock, and returns whether that succeeded. */
  tryTake(): boolean;
  /** Why the last attempt failed, with a hint if waiting is unlikely to help. */
  obstacle(): { reason: string; hint?: string };
  /** Shows other processes whether this lock's holder is waiting for another lock. */
  showWaiting(isWaiting: boolean): void;
  /**
   * Whether the holder is waiting for another lock. Undefined if this kind of lock cannot show it.
   */
  isHolderWaiting(): boolean | undefined;
  /** Releases the lock if it was taken. Throws if the lock was lost in the meantime. */
  close(): void;
}
