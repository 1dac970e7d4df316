type CleanUp = () => unknown;

/** What is to be done when a task ends, last first. */
export class Scope {
  private readonly cleanUps: CleanUp[] = [];

  /** `last` takes what must outlast every other clean-up: the locks. Its owner ends it. */
  readonly last: Scope;

  constructor(last?: Scope) {
    this.last = last ?? this;
  }

  defer(cleanUp: CleanUp): void {
    this.cleanUps.push(cleanUp);
  }

  /** Runs every clean-up, whatever fails, and gives `onError` each failure. */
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
