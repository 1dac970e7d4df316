import { anyAbove, type Dir, type Location } from "./locations.js";
import type { Slot, Trash } from "./trash.js";
import type { Recorder } from "./recorder.js";

/** A change whose entries are in the log, and which has not been made yet. */
export interface PlannedChange {
  /** Tells it from any other change to the same name. */
  key: string;
  /** How many changes its entries count for. */
  count: number;
  /** For a removal or a replacement: where the old file goes. */
  slot?: Slot;
  /** For a replacement: gives the old file its second name, in the slot. Returns false if it cannot. */
  link?: () => boolean;
  isLinked?: boolean;
}

/**
 * The changes that a rehearsal has logged. One sync then covers them all, where otherwise each
 * change would wait for a sync of its own.
 */
export class Plans {
  isRehearsing = false;
  private readonly byDirectory = new Map<Dir, Map<string, PlannedChange>>();
  private unused = 0;

  constructor(
    private readonly recorder: Recorder,
    private readonly trash: Trash,
  ) {}

  add({ dir, name }: Location, plan: PlannedChange): void {
    this.cancel(dir, name);
    this.byDirectory.set(
      dir,
      (this.byDirectory.get(dir) ?? new Map<string, PlannedChange>()).set(name, plan),
    );
  }

  has(dir: Dir, name: string): boolean {
    return this.byDirectory.get(dir)?.has(name) === true;
  }

  /**
   * Returns the plan for a change that is about to be made, if there is one. Otherwise the change
   * gets a new entry, after those of the plans. An undo must then reverse the changes to the
   * directories above it first, so their plans are cancelled.
   */
  take(location: Location, key: string): PlannedChange | undefined {
    if (this.byDirectory.size === 0 || this.isRehearsing) return undefined;
    const plans = this.byDirectory.get(location.dir);
    const plan = plans?.get(location.name);
    if (plan?.key === key) {
      plans!.delete(location.name);
      return plan;
    }
    anyAbove(location, (dir, name) => this.cancel(dir, name));
    return undefined;
  }

  /** Makes a change that has its entries. */
  perform(plan: PlannedChange, call: () => void): void {
    const { recorder } = this;
    recorder.syncIntents();
    try {
      if (plan.link && plan.isLinked === undefined) this.link([plan]);
      call();
      recorder.changes += plan.count;
    } catch (error) {
      this.discard(plan);
      throw error;
    }
  }

  endRehearsal(): void {
    this.isRehearsing = false;
    const plans = [...this.byDirectory.values()].flatMap((byName) => [...byName.values()]);
    this.link(plans.filter(({ link }) => link));
  }

  /** Cancels the plans that were not carried out. */
  dropAll(): void {
    const { recorder } = this;
    for (const plans of this.byDirectory.values())
      for (const plan of plans.values()) this.discard(plan);
    this.byDirectory.clear();
    const count = this.unused;
    this.unused = 0;
    if (count > 0 && !recorder.failure)
      recorder.afterwards(() => recorder.note({ op: "unused", count }));
  }

  /** A file is replaced only once its name in the trash is on the device. */
  private link(plans: PlannedChange[]): void {
    if (plans.length === 0) return;
    this.recorder.syncIntents();
    for (const plan of plans) plan.isLinked = plan.link!();
    this.trash.syncBuckets(plans.map(({ slot }) => slot!));
  }

  private cancel(dir: Dir, name: string): false {
    const plans = this.byDirectory.get(dir);
    const plan = plans?.get(name);
    if (plan) this.discard(plan);
    plans?.delete(name);
    return false;
  }

  private discard({ count, slot, isLinked }: PlannedChange): void {
    const { recorder } = this;
    this.unused += count;
    if (isLinked) recorder.afterwards(() => recorder.kernel.unlinkat(slot!.fd, slot!.path, 0));
  }
}
