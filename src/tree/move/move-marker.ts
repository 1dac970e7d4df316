// A directory that is moved piece by piece has a marker beside its destination meanwhile. If the
// move is interrupted, the marker tells the next one to finish it, where it would otherwise refuse
// to merge. Under a journal there is none, since a recovery rolls the move back.
import { childOf, clean, isAbs, isEntryName, lastElement, siblingOf } from "../../base/paths.js";
import { runToEnd } from "../../base/work.js";
import {
  AT_FDCWD,
  O_CREATE,
  O_EXCL,
  O_NOFOLLOW,
  O_NONBLOCK,
  O_RDONLY,
  O_WRONLY,
} from "../../kernel/constants.js";
import { ifPossible, tolerating } from "../../kernel/errno.js";
import { isProcessAlive } from "../../kernel/is-process-alive.js";
import { lookUp } from "../../kernel/look-up.js";
import { ifSupported } from "../../kernel/optional-calls.js";
import { ANY_STAGING_PREFIX } from "../../kernel/reserved-names.js";
import { closing } from "../../os/closing.js";
import { discard } from "../../os/discard.js";
import { Os } from "../../os/os.js";
import { stagingName } from "../../os/staging.js";
import type { Transfer } from "../destinations.js";

const BY_RENAMES = "renames";

export class MoveMarker {
  private readonly os: Os;
  private readonly path: string;

  constructor({ kernel }: Os, { source, destination }: Transfer) {
    this.os = new Os(kernel.unannounced ?? kernel);
    const from = isAbs(source) ? "" : (ifPossible(() => kernel.getcwd()) ?? "");
    const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
    const key = hash.update(`${clean(childOf(from, source))}\0${lastElement(destination)}`);
    this.path = siblingOf(
      destination,
      `${ANY_STAGING_PREFIX}move-${key.digest("hex").slice(0, 16)}`,
    );
  }

  /** How the same move was being made, if it was interrupted after its destination had appeared. */
  interruptedMove(): "by renames" | "by copy" | undefined {
    const staged = this.read();
    if (staged === undefined) return undefined;
    if (staged === "") return "by renames";
    return lookUp(this.os.kernel, AT_FDCWD, siblingOf(this.path, staged)) ? undefined : "by copy";
  }

  /** Creates the marker. A move by copy gives its staging name, for the next move to clean up. */
  set(staged = ""): void {
    const { os, path } = this;
    if (os.kernel.journal) return;
    const stale = this.read();
    if (stale) this.removeStaleCopy(stale);
    this.clear();
    closing(os.openFile(path, O_WRONLY | O_CREATE | O_EXCL, 0o600), (file) => {
      file.writeString(staged === "" ? BY_RENAMES : lastElement(staged));
      ifSupported("fsync", () => file.sync());
    });
  }

  clear(): void {
    const { kernel } = this.os;
    if (!kernel.journal) ifPossible(() => kernel.unlinkat(AT_FDCWD, this.path, 0));
  }

  /** The staging name in the marker, "" for a move by renames, or undefined without a valid marker. */
  private read(): string | undefined {
    const { os, path } = this;
    if (os.kernel.journal) return undefined;
    const buffer = Buffer.alloc(255);
    const length = ifPossible(() =>
      closing(os.openFile(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK), (file) => file.read(buffer)),
    );
    const text = buffer.toString("utf8", 0, length ?? 0);
    if (text === BY_RENAMES) return "";
    return text.startsWith(ANY_STAGING_PREFIX) && isEntryName(text) ? text : undefined;
  }

  private removeStaleCopy(name: string): void {
    const { os, path } = this;
    const pid = parseInt(name.slice(ANY_STAGING_PREFIX.length));
    if (!(pid > 0) || isProcessAlive(pid)) return;
    // The process may be alive on another host. After this rename, it cannot put the copy in place.
    const taken = stagingName(path);
    tolerating(["ENOENT"], () => {
      os.rename(siblingOf(path, name), taken);
      runToEnd(discard(os.kernel, AT_FDCWD, taken));
    });
  }
}
