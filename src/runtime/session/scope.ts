type CleanUp = () => unknown;

/** The clean-ups to run when a task or session ends, in reverse order of registration. */
export class Scope {
  private readonly cleanUps: CleanUp[] = [];

  /** The scope for locks, which must outlive all other clean-ups. Its creator ends it. */
  readonly lockScope: Scope;

  constructor(lockScope?: Scope) {
    this.lockScope = lockScope ?? this;
  }

  defer(cleanUp: CleanUp): void {
    this.cleanUps.push(cleanUp);
  }

  /** Runs every clean-up, even if some fail, and passes each failure to `onError`. */
  async end(onError: (error: Error) => void): Promise<void> {
    for (let cleanUp; (cleanUp = this.cleanUps.pop());) {
      try {
        await cleanUp();
      } catch (error) {
        onError(error as Error);
      }
    }
  }
}
