// Exit codes and JSON fields, as real runs in the example tree give them.
import fs from "fs-extra";
import { COMMANDS } from "../../commands/table.ts";
import { jsonLines, osfile as inOwnProcess, start, until } from "../support/cli.ts";
import { layExamples, wordsOfExample } from "../support/example-tree.ts";
import { osfile, runSteps } from "../support/in-process.ts";
import { lay, scratch } from "../support/scratch.ts";
import { FAST } from "../support/tasks.ts";

/** The owner that any user may give a file of their own. */
const OWNER = `${process.getuid()}:${process.getgid()}`;

/** Command lines that print fields which no example does. */
const MORE_COMMANDS = [
  `chown ${OWNER} notes.txt`,
  "read app.env --pairs",
  "rename notes.txt app.env",
  "rename missing other",
  "mkdir missing/child",
  "stat missing",
  "explain ENOENT",
  "test failing.osfile --keep --dir .",
  "test updated.osfile --update",
  "completion -- mk",
  "--dry-run remove notes.txt",
  "--trace stat notes.txt missing",
];

/** Steps for the commands that work only in a task, and for a task's own events. */
const STEPS = [
  ["seek", "f := open notes.txt\nseek $f 1"],
  ["close", "f := open notes.txt\nclose $f"],
  ["handles", "f := open notes.txt\nhandles"],
  ["echo", "echo text"],
  ["exec", "exec sh -c 'echo out; echo err >&2'"],
  ["expect", "expect file notes.txt other"],
  ["run", "? read missing\nremove missing"],
  ["run", "no-such-command"],
];

function exampleTree() {
  const dir = layExamples(scratch({}, FAST));
  lay(dir, {
    "failing.osfile": "remove missing",
    "updated.osfile": "echo new\nexpect output old",
  });
  return dir;
}

/** Each field of an object with its JSON type, and those of the objects in it. */
function fieldsOf(object, prefix = "") {
  return Object.entries(object).flatMap(([key, value]) => {
    const type = value === null ? "null" : Array.isArray(value) ? "array" : typeof value;
    const inner = [value].flat().filter((item) => item !== null && typeof item === "object");
    return [
      `${prefix}${key}: ${type}`,
      ...inner.flatMap((item) => fieldsOf(item, `${prefix}${key}.`)),
    ];
  });
}

/** What an object on stdout is: an event, a change, or else a result of `command`. */
function subjectOf({ event, change }, command) {
  if (event) return `event ${event} of ${command === "test" ? "test" : "run"}`;
  return change ? `change ${change}` : `result of ${command}`;
}

const linesOf = ({ stdout, stderr }, command) => [
  ...jsonLines(stdout).flatMap((object) => fieldsOf(object, `json ${subjectOf(object, command)} `)),
  ...jsonLines(stderr).flatMap((object) => fieldsOf(object, "json stderr ")),
];

export async function jsonFields() {
  const examples = [...COMMANDS.values()]
    // The examples of chown need root.
    .filter(({ name, onlyInTask }) => !onlyInTask && name !== "chown")
    .flatMap((command) => command.examples)
    // The portable back end has no kernel locks.
    .filter((example) => !example.includes("--flock"));
  const lines = [];
  for (const line of [...examples, ...MORE_COMMANDS]) {
    const dir = exampleTree();
    const words = wordsOfExample(line);
    const command = words.find((word) => COMMANDS.has(word));
    if (command === "undo") await osfile(dir, "--undoable remove notes.txt");
    // These print the results of their steps, which are listed under the steps' own names.
    const runsSteps = command === "run" || (command === "learn" && words.length > 1);
    // A sandbox has a kernel of its own, which reads the real standard input.
    const run = words.includes("--sandbox") ? inOwnProcess : osfile;
    const result = await run(dir, ["--json", "--verbose", ...words], { input: "" });
    lines.push(
      ...linesOf(result, command).filter((one) => !(runsSteps && one.startsWith("json result"))),
    );
  }
  for (const [command, steps] of STEPS)
    lines.push(...linesOf(await runSteps(exampleTree(), steps, "--json"), command));
  return lines;
}

export async function exitCodes() {
  const dir = scratch({ "held.lock/": "", Osfile: "mkdir ready\nread -" });
  const lines = [];
  for (const [meaning, words] of [
    ["success", "stat ."],
    ["help", "--help"],
    ["short help", "-h"],
    ["the help command", "help"],
    ["version", "--version"],
    ["a failed operation", "stat missing"],
    ["bad usage", "stat --no-such-option"],
    ["a bad Osfile", "run no-such-task"],
    ["a lock that timed out", "lock held --timeout 0 -- true"],
    ["a locked program that exits 7", ["lock", "free", "--", "sh", "-c", "exit 7"]],
    ["a locked program that cannot be run", "lock free -- ./Osfile"],
    ["a locked program that is missing", "lock free -- ./missing"],
  ]) {
    lines.push(`exit ${(await osfile(dir, words)).code} for ${meaning}`);
  }
  for (const signal of ["SIGHUP", "SIGINT", "SIGTERM"]) {
    const { child, ended } = start(dir, "run");
    await until(() => fs.existsSync(`${dir}/ready`));
    child.kill(signal);
    lines.push(`exit ${(await ended).code} for ${signal}`);
    fs.rmdirSync(`${dir}/ready`);
  }
  return lines;
}
