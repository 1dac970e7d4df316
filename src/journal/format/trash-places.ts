// A remote trash moves with the folder that holds it, when the run renames or removes that folder.
// A logged move may never have been made, or may have been undone, so there are several places
// where the trash can be.
import type { At, Entry } from "./entries.js";

/** A fixed directory's number, and the names that lead down from it. */
export type Route = [top: number, ...names: string[]];

const keyOf = (route: Route): string => JSON.stringify(route);
const startsWith = (route: Route, start: Route): boolean =>
  start.every((part, i) => part === route[i]);

/** Follows the remote trashes through a log's entries. */
export class TrashPlaces {
  /** For each trash, by the key of its first place: all of its places, by their keys. */
  private readonly trashes = new Map<string, Map<string, Route>>();
  /** Every name on the way to any place. It rules out most entries at once. */
  private readonly names = new Set<string | number>();

  constructor(private readonly directories: ReadonlyMap<number, At>) {}

  /** Call it for each entry, first to last. */
  note(entry: Entry): void {
    if (entry.op === "annex") {
      const route = this.routeOf(entry.at);
      const places = this.trashes.get(keyOf(route)) ?? new Map<string, Route>();
      this.trashes.set(keyOf(route), places);
      this.add(places, route);
    } else if (entry.op === "rename") this.move(entry.at, entry.to);
    else if (entry.op === "remove") this.move(entry.at, entry.slot);
  }

  /** Every place where the trash may be that was at `at` at some time. */
  of(at: At): Route[] {
    const key = keyOf(this.routeOf(at));
    return [...this.trashes.values()].flatMap((places) =>
      places.has(key) ? [...places.values()] : [],
    );
  }

  private move(from: At, to: At): void {
    if (!this.names.has(from[1])) return;
    const [source, target] = [this.routeOf(from), this.routeOf(to)];
    for (const places of this.trashes.values())
      for (const route of Array.from(places.values()))
        if (startsWith(route, source))
          this.add(places, [...target, ...(route.slice(source.length) as string[])]);
  }

  private add(places: Map<string, Route>, route: Route): void {
    places.set(keyOf(route), route);
    for (const name of route) this.names.add(name);
  }

  private routeOf([dir, name]: At): Route {
    const names = [name];
    for (let up; (up = this.directories.get(dir)); dir = up[0]) names.push(up[1]);
    return [dir, ...names.filter((one) => one !== ".").reverse()];
  }
}
