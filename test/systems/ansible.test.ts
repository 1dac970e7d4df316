// The playbook of the recipes, run by Ansible on this machine with the recipe for log retention.
import fs from "fs-extra";
import { expect, test } from "vitest";
import { blocksOf, recipe } from "../docs/pages.ts";
import { CLI, runIn } from "../support/cli.ts";
import { succeeds } from "../support/machine.ts";
import { age } from "../support/random-tree.ts";
import { contents, lay, scratch } from "../support/scratch.ts";

const { code: PLAYBOOK } = blocksOf("docs/recipes.md").find(({ language }) => language === "yaml");
const LARGE_LOG = "x".repeat(2e6);
const OLD_LOGS = Object.fromEntries([1, 2, 3, 4, 5].map((n) => [`app.log.${n}.gz`, `old ${n}`]));

/** Sets up the playbook with one local host, on which a scratch folder stands in for /srv/app. */
function setUp(osfile, skip) {
  skip(!succeeds("sh", "-c", "command -v ansible-playbook"), "this needs Ansible");
  const dir = scratch({
    Osfile: osfile,
    inventory: "[web]\nlocalhost ansible_connection=local ansible_python_interpreter=auto_silent\n",
    // An empty configuration takes the place of the machine's.
    "ansible.cfg": "",
    "bin/osfile": `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`,
    "home/": "",
    "tmp/": "",
  });
  fs.chmodSync(`${dir}/bin/osfile`, 0o755);
  expect(PLAYBOOK).toContain("-C /srv/app ");
  lay(dir, { "tidy.yml": PLAYBOOK.replaceAll("/srv/app", `${dir}/app`) });

  const logs = `${dir}/app/var/log`;
  lay(logs, { "app.log": LARGE_LOG, ...OLD_LOGS });
  age(logs, Object.fromEntries(Object.keys(OLD_LOGS).map((name, i) => [name, 40 + i])));

  const inherited = Object.keys(process.env).filter((name) => name.startsWith("ANSIBLE_"));
  const env = {
    ...Object.fromEntries(inherited.map((name) => [name, undefined])),
    PATH: `${dir}/bin:${process.env.PATH}`,
    HOME: `${dir}/home`,
    TMPDIR: `${dir}/tmp`,
    ANSIBLE_CONFIG: `${dir}/ansible.cfg`,
    // By default this is below the home folder of the password file, whatever HOME is.
    ANSIBLE_REMOTE_TEMP: `${dir}/tmp`,
    // Ansible refuses to start in a locale that is not UTF-8.
    LC_ALL: process.platform === "linux" ? "C.UTF-8" : "en_US.UTF-8",
  };

  /** Runs the playbook, checks its exit code and the counts of its recap, and returns its output. */
  function expectPlay(args, expected) {
    // Ansible refuses non-blocking standard streams, so it gets a file and not a pipe of Node's.
    const fd = fs.openSync(`${dir}/output`, "w");
    const { code } = runIn(dir, "ansible-playbook", ["-i", "inventory", "tidy.yml", ...args], {
      env,
      stdio: ["ignore", fd, fd],
    });
    fs.closeSync(fd);
    const output = fs.readFileSync(`${dir}/output`, "utf8");
    const [, changed, failed] = (output.match(/ changed=(\d+) .* failed=(\d+)/) ?? []).map(Number);
    expect({ code, changed, failed }, output).toEqual({ code: 0, failed: 0, ...expected });
    return output;
  }
  return { logs, expectPlay };
}

test("the first run reports its change, the second has none, and --check foresees both", ({
  skip,
}) => {
  const { logs, expectPlay } = setUp(recipe("Log retention"), skip);
  const before = contents(logs);
  expectPlay(["--check"], { changed: 1 });
  expect(contents(logs)).toEqual(before);

  expectPlay([], { changed: 1 });
  const after = {
    "app.log": "",
    "app.log.1": LARGE_LOG,
    "app.log.2.gz": "old 1",
    "app.log.3.gz": "old 2",
    "app.log.4.gz": "old 3",
    "app.log.5.gz": "old 4",
  };
  expect(contents(logs)).toEqual(after);

  expectPlay([], { changed: 0 });
  expectPlay(["--check"], { changed: 0 });
  expect(contents(logs)).toEqual(after);
});

test("the Osfile arrives as it is written, and a step that fails fails the play", ({ skip }) => {
  const osfile = "write var/log/note '{{ café }} $HOME'\nread missing\n";
  const { logs, expectPlay } = setUp(osfile, skip);
  const output = expectPlay([], { code: 2, changed: 0, failed: 1 });
  expect(output).toContain("open missing: no such file or directory");
  expect(fs.readFileSync(`${logs}/note`, "utf8")).toBe("{{ café }} $HOME");
});
