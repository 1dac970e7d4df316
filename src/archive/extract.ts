// `extract`. The whole archive is unpacked into a private directory, and is put in place only once
// it has proved sound. So a cut or corrupt one changes nothing.
import { childOf, joinElements } from "../base/paths.js";
import { runToEnd, type Work } from "../base/work.js";
import { AT_FDCWD, O_DIRECTORY, O_RDONLY } from "../kernel/constants.js";
import { isPossible } from "../kernel/errno.js";
import { canSyncWhole } from "../kernel/filesystem-types.js";
import { belowJournal, type Kernel } from "../kernel/kernel.js";
import { closing } from "../os/closing.js";
import { discard } from "../os/discard.js";
import { onPath, PathError, refusal, withHint } from "../os/errors.js";
import type { File } from "../os/file.js";
import { stagingName } from "../os/staging.js";
import type { Job } from "../tree/job.js";
import { requireAmount, Selection, type SelectOptions } from "../tree/selection.js";
import type { Preserved } from "../values/preserve.js";
import { formatSize } from "../values/size.js";
import { MetadataRules } from "./entry-metadata.js";
import { ErrAbsolute, isSelected, namesOfEntry, objectionTo } from "./entry-names.js";
import type { ArchiveReader, StoredEntry } from "./entry.js";
import { archiveReader } from "./formats.js";
import { missingDirectories, removeIfEmpty } from "./new-directories.js";
import { Placement } from "./placement.js";
import { UnpackedTree } from "./unpacked-tree.js";

/** Which entries of an archive count, and under which names. */
export interface ListOptions extends Pick<SelectOptions, "name" | "glob" | "exclude"> {
  /** Drop this many names from the start of each path. */
  strip?: number;
  /** The code page of a zip's names where it does not say, such as `shift_jis`. Default: 437. */
  encoding?: string;
}

export interface ExtractSettings extends ListOptions {
  /** Never replace anything that exists. */
  noClobber?: boolean;
  preserve?: Preserved;
  /** The most bytes to unpack. Default: 64 GiB. */
  maxSize?: number;
}

export const DEFAULT_MAX_SIZE: number = 64 * 2 ** 30;

/** Calls `take` with each entry that the options select, and the names that it is to have. */
function* eachEntry(
  next: ArchiveReader,
  { name, glob, exclude, strip = 0 }: ListOptions,
  take: (names: string[], entry: StoredEntry) => Work | void,
): Work {
  requireAmount("strip", strip);
  const selection = new Selection({ name, glob, exclude });
  for (let entry; (entry = yield* next()); yield) {
    const names = namesOfEntry(entry.name, strip);
    if (names && isSelected(selection, names, entry.type)) yield* take(names, entry) ?? [];
  }
}

/** Calls `take` with each selected entry, and its path after `strip`. */
export function* listArchive(
  file: File,
  options: ListOptions,
  take: (path: string, entry: StoredEntry) => void,
): Work {
  yield* eachEntry(yield* archiveReader(file, options.encoding), options, (names, entry) => {
    if (names.length > 0) take(joinElements(names), entry);
  });
}

function* unpack(
  job: Job,
  file: File,
  next: ArchiveReader,
  tree: UnpackedTree,
  settings: ExtractSettings,
): Work {
  const { maxSize = DEFAULT_MAX_SIZE, strip = 0 } = settings;
  let [total, count] = [0, 0];
  yield* eachEntry(next, settings, (names, entry) => {
    count++;
    const linked =
      entry.linkTo === undefined ? undefined : (namesOfEntry(entry.linkTo, strip) ?? []);
    const objection = objectionTo(names) ?? (linked && objectionTo(linked));
    if (objection) {
      const error = new PathError("extract", `${file.name()}: ${entry.name}`, objection);
      return job.fail(
        objection === ErrAbsolute ? withHint(error, "--strip 1 takes the leading / off") : error,
      );
    }
    total += entry.dataSize;
    if (total > maxSize)
      throw withHint(
        refusal("extract", file.name(), `it unpacks to more than ${formatSize(maxSize)}`, "EFBIG"),
        "nothing was written; --max-size raises the limit",
      );
    return tree.add(names, entry, linked);
  });
  if (count === 0) job.notice?.(`nothing in ${file.name()} was selected`);
}

/** What is put in a staging directory needs no journal entries, if the commit's `syncfs` covers it. */
function kernelToFill(kernel: Kernel, staged: string): Kernel {
  if (!kernel.journal?.allowsThreads) return kernel;
  const fd = kernel.openat(AT_FDCWD, staged, O_RDONLY | O_DIRECTORY, 0);
  const info = closing({ close: () => kernel.close(fd) }, () => belowJournal(kernel).fstatfs(fd));
  return canSyncWhole(kernel, info) ? belowJournal(kernel) : kernel;
}

/** A first failure may pass, and all that it leaves would otherwise stay for good. */
function removeStaged({ notice }: Job, kernel: Kernel, staged: string): void {
  const remove = (): boolean => isPossible(() => runToEnd(discard(kernel, AT_FDCWD, staged)));
  if (!remove() && !remove() && isPossible(() => kernel.fstatat(AT_FDCWD, staged, 0)))
    notice?.(`${staged} could not be removed, and is not needed`);
}

export function* extractArchive(
  job: Job,
  file: File,
  into: string,
  settings: ExtractSettings,
): Work {
  const { os } = job;
  const kernel = os.kernel.unannounced ?? os.kernel;
  requireAmount("maxSize", settings.maxSize);
  if (into === "") throw refusal("extract", "", "the path is empty");
  const next = yield* archiveReader(file, settings.encoding);
  const rules = new MetadataRules(settings.preserve, job.fail);
  const missing = missingDirectories(os, into);
  const staged = childOf(into, stagingName(""));
  let tree: UnpackedTree | undefined;
  let isSound = false;
  try {
    os.mkdirAll(into);
    onPath("create", into, () => {
      kernel.mkdirat(AT_FDCWD, staged, 0o700);
      tree = new UnpackedTree(job, kernelToFill(kernel, staged), staged, into, rules);
    });
    yield* unpack(job, file, next, tree!, settings);
    isSound = true;
    yield* new Placement(job, rules, settings.noClobber === true).place(tree!.top, into);
  } finally {
    tree?.top.closeAll();
    removeStaged(job, kernel, staged);
    if (!isSound) removeIfEmpty(os, missing);
  }
  const { metadata } = tree!.top;
  if (missing.length > 0 && metadata) rules.apply(kernel, [AT_FDCWD, into], into, metadata, 0o777);
}
