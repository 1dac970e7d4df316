// The file names that osfile reserves for its own use.

export const ANY_STAGING_PREFIX = ".osfile-tmp-";

/** Process ids repeat after a reboot and across containers, so a name needs more to be unique. */
export function randomToken(): string {
  return Math.random().toString(36).slice(2, 8).padEnd(6, "0");
}

/** The prefix of a staging file: a temporary file that is renamed over its target once complete. */
export const STAGING_PREFIX: string = `${ANY_STAGING_PREFIX}${process.pid}-${randomToken()}`;

/** Whether the path is, or is inside, a staging file or directory of this process. */
export function isStaged(path: string): boolean {
  return path.includes(STAGING_PREFIX);
}

/** Like `isStaged`, but for any process, including one that has died. */
export function isStagedByAnyone(path: string): boolean {
  return path.includes(ANY_STAGING_PREFIX);
}

/**
 * A name that a file has for a moment while its case is changed. It is no staging name, because
 * those mark what may be removed.
 */
export function interimName(): string {
  return `.osfile-rename-${process.pid}-${randomToken()}`;
}

/** The journal directory in a working directory. Its part on another filesystem adds a suffix. */
export const JOURNAL_NAME = ".osfile-journal";

/** The hint shown when a journal prevents the removal of the directory that contains it. */
export const JOURNAL_REMOVAL_HINT =
  "to remove a journal, run recover and undo --forget in its folder";

export function isJournalName(name: string): boolean {
  return name === JOURNAL_NAME || name.startsWith(`${JOURNAL_NAME}-`);
}
