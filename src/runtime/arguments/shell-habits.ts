// Hints for shell commands and options that people type out of habit.

const COMMANDS = new Map([
  ["basename", "path base"],
  ["cat", "read"],
  ["cp", "copy"],
  ["dirname", "path dir"],
  ["exit", "fail"],
  ["find", "walk"],
  ["install", "copy --preserve none"],
  ["jq", "json"],
  ["ls", "read-dir"],
  ["mktemp", "temp-file"],
  ["mv", "move"],
  ["realpath", "path real"],
  ["rm", "remove or remove-all"],
  ["rmdir", "remove"],
  ["delete", "remove or remove-all"],
  ["rsync", "mirror"],
  ["sed", "replace"],
  ["sha256sum", "hash"],
  ["tail", "read --last"],
  ["tar", "archive or extract"],
  ["uname", "platform"],
  ["unzip", "extract"],
  ["zip", "archive"],
]);

const ADVICE = new Map([
  ["ln", "did you mean link or symlink? ln -sf OLD NEW is symlink OLD NEW --replace"],
  [
    "cd",
    "paths start from the working folder, which -C sets; for a program, write exec --dir DIR PROGRAM",
  ],
  ["source", "include FILE adds another Osfile, and run --vars FILE reads variables"],
]);

const OPTIONS: [typed: RegExp, hint: string][] = [
  [/^mkdir (?:-p|--parents)$/, "mkdir-all also creates missing parents"],
  [
    /^remove (?:-[rRf]+|--recursive|--force)$/,
    "remove-all removes a tree, and accepts a path that is missing",
  ],
  [/^(?:sym)?link (?:-[sn]*f[sn]*|--force)$/, "write symlink OLD NEW --replace"],
  [/^link -s$/, "symlink makes a symbolic link"],
  [/^(?:copy|move|write|create|touch|symlink) -D$/, "--parents creates missing parents"],
  [
    /^(?:remove-all|mkdir-all|copy|move) (?:-[rRfpa]+|--recursive|--force|--parents)$/,
    "it needs no such option: leave it out",
  ],
];

export function hintForShellCommand(name: string): string | undefined {
  return COMMANDS.has(name) ? `did you mean ${COMMANDS.get(name)}?` : ADVICE.get(name);
}

export function hintForShellOption(command: string, option: string): string | undefined {
  return OPTIONS.find(([typed]) => typed.test(`${command} ${option}`))?.[1];
}
