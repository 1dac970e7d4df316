import type { Contents } from "../format/contents.js";
import type { State } from "../format/entries.js";

/** Every state that the log has of each file. It is built on first use, which few undos come to. */
export class History {
  private states: Map<string, [offset: number, state: State][]> | undefined;

  constructor(private readonly contents: Contents) {}

  /** The states of the file with this inode number, in the lines that start before `end`. */
  statesOf(ino: string, end: number): State[] {
    this.states ??= this.collect();
    return (this.states.get(ino) ?? [])
      .filter(([offset]) => offset < end)
      .map(([, state]) => state);
  }

  private collect(): Map<string, [number, State][]> {
    const states = new Map<string, [number, State][]>();
    for (const [entry, offset] of this.contents.forwards()) {
      const { was, now } = entry as { was?: State; now?: State };
      for (const state of [was, now]) {
        if (!state) continue;
        if (!states.has(state.ino)) states.set(state.ino, []);
        states.get(state.ino)!.push([offset, state]);
      }
    }
    return states;
  }
}
