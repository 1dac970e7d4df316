import { flagNames, O_PATH, O_RDONLY, O_RDWR, O_WRONLY, OPEN_FLAGS } from "../kernel/constants.js";
import { didYouMean } from "./suggest.js";
import { quoted, UsageError } from "./usage-error.js";

const ACCESS_MODES = new Map(Object.entries({ O_RDONLY, O_WRONLY, O_RDWR }));
const OTHERS = new Map(Object.entries(OPEN_FLAGS).filter(([, bits]) => bits !== O_PATH))
  .set("O_CREATE", OPEN_FLAGS.O_CREAT!)
  // Accepted and ignored: every descriptor is close-on-exec already.
  .set("O_CLOEXEC", 0);

/** The names of the flags that are set, as Go spells them. */
export function goFlagNames(flags: number): string[] {
  return flagNames(flags & ~O_PATH).map((name) => (name === "O_CREAT" ? "O_CREATE" : name));
}

/** Parses `O_WRONLY,O_CREATE` or `wronly|creat`. `access` is the default access mode. */
export function parseFlags(text: string, access: number = O_RDONLY): number {
  let named: string | undefined;
  let flags = 0;
  for (const word of text.split(/[,|]/)) {
    const name = `O_${word
      .trim()
      .toUpperCase()
      .replace(/^(OS\.)?O_/, "")}`;
    if (ACCESS_MODES.has(name)) {
      if (named && named !== name) {
        throw new UsageError(
          `${named} and ${name} exclude each other`,
          "to read and write, use O_RDWR",
        );
      }
      named = name;
    } else if (OTHERS.has(name)) {
      flags |= OTHERS.get(name)!;
    } else {
      const known = [...ACCESS_MODES.keys(), ...OTHERS.keys()];
      throw new UsageError(
        `${quoted(word)} is not a flag`,
        didYouMean(name, known) ?? `the flags are ${known.join(", ")}`,
      );
    }
  }
  return flags | (named ? ACCESS_MODES.get(named)! : access);
}
