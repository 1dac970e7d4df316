import type { Change } from "../kernel/change.js";

/** Consecutive changes. While `isReserved`, they are still to come. */
export interface Segment {
  changes: Change[];
  isReserved: boolean;
  isSent: boolean;
}

/** Sends changes in order. Those that follow a reserved segment are held until it is filled. */
export class ReportQueue {
  private readonly segments: Segment[] = [];
  private beingFilled: Segment | undefined;

  constructor(private readonly send: (change: Change) => void) {}

  get isWaiting(): boolean {
    return this.segments.length > 0;
  }

  add(change: Change): void {
    if (!this.isWaiting) return this.send(change);
    const last = this.segments.at(-1)!;
    (this.beingFilled ?? (last.isReserved ? this.append(false) : last)).changes.push(change);
  }

  reserve(): Segment {
    return this.append(true);
  }

  isLast(segment: Segment): boolean {
    return this.segments.at(-1) === segment;
  }

  /** Puts the changes that are added during `action` in `segment`. */
  fill(segment: Segment, action: () => void): void {
    if (segment.isSent) return action();
    this.beingFilled = segment;
    try {
      action();
    } finally {
      this.beingFilled = undefined;
      segment.isReserved = false;
      this.sendReady();
    }
  }

  /** Gives up all reservations, and sends everything. */
  flushAll(): void {
    for (const segment of this.segments) segment.isReserved = false;
    this.sendReady();
  }

  private append(isReserved: boolean): Segment {
    const segment = { changes: [], isReserved, isSent: false };
    this.segments.push(segment);
    return segment;
  }

  private sendReady(): void {
    const { segments } = this;
    // Sending a change may add another one, which these loops then reach too.
    for (let segment; (segment = segments[0]) && !segment.isReserved; segments.shift()) {
      for (const change of segment.changes) this.send(change);
      segment.isSent = true;
    }
  }
}
