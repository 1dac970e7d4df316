import { S_IFMT } from "../../kernel/constants.js";
import { type Stat, typeOf } from "../../kernel/kernel.js";
import { isDirectory } from "../descriptors.js";
import type { State } from "../format/entries.js";
import type { History } from "./history.js";

const SECOND = 1_000_000_000n;
/** FAT keeps times to two seconds. */
const COARSEST_GRAIN = 2n * SECOND;

/** What is known about how a run ended. */
export interface Ending {
  /** The run died, so a file may be in any state that the run had put it in. */
  mayHaveLostChanges: boolean;
  /** The log's filesystem was remounted, so the lines after its last sync may be lost too. */
  mayHaveLostLines: boolean;
  /** When the run began, in nanoseconds. */
  started: bigint;
  /** The journal was adopted, so no inode number can be relied on. */
  isAdopted: boolean;
}

/** Decides whether a file is the one that the log describes, and whether others have changed it. */
export class Recognizer {
  /** The inode numbers of a task's temporary files. What its programs did to them does not matter. */
  readonly temporary = new Set<string>();
  /** For a directory that had to be created again: its old inode number, by its new one. */
  readonly recreated = new Map<bigint, string>();
  /** Whether inode numbers may change, for each device that has been seen. */
  readonly unstableDevices = new Map<number, boolean>();
  /** The end of the entry that is being undone. Later states in the log do not count. */
  position = 0;
  /** For a file whose time could not be set exactly: the time that it has, and the one it should. */
  private readonly inexactTimes = new Map<bigint, [actual: bigint, meant: bigint]>();

  constructor(
    private readonly history: History,
    readonly ending: Ending,
  ) {}

  /** Where inode numbers are unstable, any file of the right type may be the one. */
  mayBe(stat: Stat, state: State): boolean {
    if (typeOf(stat) !== (state.mode & S_IFMT)) return false;
    return this.isUnstable(stat) || this.hasIdentity(stat, state);
  }

  /** Where inode numbers are unstable, a file is known by its size and time. */
  isSame(stat: Stat, state: State): boolean {
    if (!this.mayBe(stat, state)) return false;
    return this.hasIdentity(stat, state) || isDirectory(stat) || this.isUnchanged(stat, state);
  }

  /** Whether it is the file in `state`, and nobody but the run has changed its content. */
  isUnchanged(stat: Stat, state: State): boolean {
    if (!this.mayBe(stat, state)) return false;
    if (this.temporary.has(state.ino)) return true;
    if (stat.size === state.size && this.hasTime(stat, state)) return true;
    // A file's size and its time reach the device separately, so each may be of another moment.
    const states = this.earlierStates(state);
    const isDuringRun = ({ ctime = "0" }: State): boolean =>
      this.ending.started - COARSEST_GRAIN <= stat.mtimeNs && stat.mtimeNs <= BigInt(ctime);
    return (
      states.some(({ size }) => stat.size <= size) &&
      states.some((earlier) => this.hasTime(stat, earlier) || isDuringRun(earlier))
    );
  }

  /** The states that a file may have fallen back to, if the run's last changes were lost. */
  earlierStates({ ino }: State): State[] {
    return this.ending.mayHaveLostChanges ? this.history.statesOf(ino, this.position) : [];
  }

  hasTime(stat: Stat, { mtime }: Pick<State, "mtime">): boolean {
    const [actual, meant] = this.inexactTimes.get(stat.ino) ?? [];
    const [time, wanted] = [actual === stat.mtimeNs ? meant! : stat.mtimeNs, BigInt(mtime)];
    // The portable back end sets only microseconds.
    if (time / 1000n === wanted / 1000n) return true;
    // FUSE and FAT may keep a finer time in memory than on the disk.
    const grains = this.isUnstable(stat) ? [COARSEST_GRAIN, SECOND, SECOND / 100n] : [];
    const grain = grains.find((unit) => time % unit === 0n) ?? 0n;
    return time <= wanted && wanted - time < grain;
  }

  /** Records the time that a file has, after an attempt to give it `meant`. */
  noteTimeSet({ ino, mtimeNs }: Stat, meant: bigint): void {
    if (mtimeNs === meant) this.inexactTimes.delete(ino);
    else this.inexactTimes.set(ino, [mtimeNs, meant]);
  }

  private isUnstable({ dev }: Stat): boolean {
    return this.ending.isAdopted || this.unstableDevices.get(dev) === true;
  }

  /** An inode number is soon used again, so the birth time must match too where it is known. */
  private hasIdentity({ ino, btimeNs }: Stat, { ino: wanted, born }: State): boolean {
    if (this.recreated.has(ino)) return this.recreated.get(ino) === wanted;
    return String(ino) === wanted && (!born || !btimeNs || String(btimeNs) === born);
  }
}
