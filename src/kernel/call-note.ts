// Marks the system calls that osfile or Go adds of its own, so that a trace can say so.
let current: string | undefined;

export const callNote = (): string | undefined => current;

export function withCallNote<T>(note: string, action: () => T): T {
  const before = current;
  current = note;
  try {
    return action();
  } finally {
    current = before;
  }
}
