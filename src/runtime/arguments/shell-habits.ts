// Hints for shell commands and options that people type out of habit.

const COMMANDS = new Map([
  ["cat", "read"],
  ["cp", "copy"],
  ["find", "walk"],
  ["ln", "link or symlink"],
  ["ls", "read-dir"],
  ["mktemp", "temp-file"],
  ["mv", "move"],
  ["rm", "remove or remove-all"],
  ["rmdir", "remove"],
  ["delete", "remove or remove-all"],
  ["sha256sum", "hash"],
]);

const OPTIONS: [typed: RegExp, hint: string][] = [
  [/^mkdir (?:-p|--parents)$/, "mkdir-all also creates missing parents"],
  [
    /^remove (?:-[rRf]+|--recursive|--force)$/,
    "remove-all removes a tree, and accepts a path that is missing",
  ],
  [/^link -sf?$/, "symlink makes a symbolic link"],
  [
    /^(?:remove-all|mkdir-all|copy|move) (?:-[rRfpa]+|--recursive|--force|--parents)$/,
    "it needs no such option: leave it out",
  ],
];

export function hintForShellCommand(name: string): string | undefined {
  return COMMANDS.has(name) ? `did you mean ${COMMANDS.get(name)}?` : undefined;
}

export function hintForShellOption(command: string, option: string): string | undefined {
  return OPTIONS.find(([typed]) => typed.test(`${command} ${option}`))?.[1];
}
