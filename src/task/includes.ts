// Reads the files that `include` names.
import { isDescriptorPath, parentOf, pathFrom } from "../base/paths.js";
import { limitReader } from "../io/limit-reader.js";
import { readAll } from "../io/read-all.js";
import { O_NONBLOCK, O_RDONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { identityOf } from "../kernel/kernel.js";
import { closing } from "../os/closing.js";
import { isFailure, refusal } from "../os/errors.js";
import { isRegular } from "../os/file-mode.js";
import type { Os } from "../os/os.js";
import {
  MAX_TEXT_BYTES,
  type Position,
  readSource,
  type Source,
  SourceError,
} from "../values/text.js";

const MAX_FILES = 100;

export class Includes {
  /** For each file that has been met, by its identity: whether it has been read to its end. */
  private readonly isComplete = new Map<string, boolean>();
  private bytes = 0;
  private count = 0;

  /** `path` is where `top` was read from. It is `-` if that has no folder. */
  constructor(
    private readonly os: Os,
    private readonly top: Source,
    private readonly path: string,
  ) {}

  /** Calls `parse` with the file `name`, unless it has been included before. */
  read(from: Source, at: Position, name: string, parse: (source: Source) => void): void {
    const { os, isComplete } = this;
    const own = from === this.top ? this.path : from.name;
    const hasFolder = own !== "-" && !isDescriptorPath(own);
    const folder = hasFolder ? parentOf(own) : ".";
    const path = folder === "." ? name : pathFrom(folder, name);
    const refuse = (message: string): never => {
      throw new SourceError(from, at, message);
    };
    const topStat = this.count === 0 && hasFolder ? ifPossible(() => os.stat(own).sys) : undefined;
    if (topStat) isComplete.set(identityOf(topStat), false);

    const [identity, content] = this.load(path, refuse);
    if (isComplete.get(identity) === false)
      refuse(`${path} includes itself, directly or through other files`);
    if (isComplete.has(identity)) return;
    this.bytes += content!.length;
    if (++this.count > MAX_FILES) refuse(`more than ${MAX_FILES} files are included`);
    if (this.bytes > MAX_TEXT_BYTES)
      refuse("the included files are larger than the limit of 16 MiB");
    isComplete.set(identity, false);
    parse(readSource(path, content!));
    isComplete.set(identity, true);
  }

  /** A file that has been met is not read again. */
  private load(
    path: string,
    refuse: (message: string) => never,
  ): [identity: string, content?: Buffer] {
    try {
      return closing(this.os.openFile(path, O_RDONLY | O_NONBLOCK), (file) => {
        const { mode, sys } = file.stat();
        if (!isRegular(mode)) throw refusal("include", path, "it is not a regular file");
        const identity = identityOf(sys);
        return this.isComplete.has(identity)
          ? [identity]
          : [identity, readAll(limitReader(file, MAX_TEXT_BYTES + 1))];
      });
    } catch (error) {
      if (!isFailure(error)) throw error;
      return refuse(error.message);
    }
  }
}
