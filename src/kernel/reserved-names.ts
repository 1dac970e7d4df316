// The names that osfile gives to files of its own.

/** A file that is being written, and that takes another's name once it is whole. */
export const STAGING_PREFIX: string = `.osfile-tmp-${process.pid}-`;

/** Whether the path is, or lies in, something that this process is staging. */
export function isStaged(path: string): boolean {
  return path.includes(STAGING_PREFIX);
}

/** As `isStaged`, for any process, such as one that has died. */
export function isStagedByAnyone(path: string): boolean {
  return path.includes(".osfile-tmp-");
}

/** The journal in a working folder. Its annex on another filesystem has a suffix. */
export const JOURNAL_NAME = ".osfile-journal";

/** The advice for a user whom a journal keeps from removing its folder. */
export const FREEING_A_JOURNAL = "a journal goes after recover and undo --forget in its folder";

export function isJournalName(name: string): boolean {
  return name === JOURNAL_NAME || name.startsWith(`${JOURNAL_NAME}-`);
}
