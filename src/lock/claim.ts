/** One lock, taken or not. Nothing here waits. */
export interface Claim {
  /** Equal for every name of one lock, in every process. */
  readonly key: string;
  /** The lock's own path, for messages. */
  readonly path: string;
  /** Says whether it now has the lock. */
  tryTake(): boolean;
  /** Why the last try failed, and what to do about it if waiting may not help. */
  obstacle(): { reason: string; hint?: string };
  /** Lets other processes see that this lock's holder is waiting for another. */
  showWaiting(isWaiting: boolean): void;
  /** Undefined where this kind of lock cannot tell. */
  isHolderWaiting(): boolean | undefined;
  /** Releases the lock if it was taken. It throws if the lock had been lost. */
  close(): void;
}
