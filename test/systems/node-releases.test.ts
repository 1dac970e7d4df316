// The package, built by the Node that runs the tests, on the other releases that `engines` allows.
import { homedir } from "node:os";
import { join } from "node:path";
import fs from "fs-extra";
import { expect, test } from "vitest";
import { runIn } from "../support/cli.ts";
import { manifest, project, succeed } from "../support/package.ts";
import { contents, scratch } from "../support/scratch.ts";

const OLDEST = manifest.engines.node.match(/\d+\.\d+\.\d+/g);
const DOWNLOADS = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "osfile-tests");

/** The executable of a release, or of the newest one of a major version. It is downloaded once. */
function nodeOf(release, skip) {
  skip(process.platform !== "linux", "releases of Node are fetched only for Linux");
  const name = `node-linux-${process.arch}@${release}`;
  const node = join(DOWNLOADS, name, "node");
  if (!fs.existsSync(node)) {
    const dir = scratch();
    const { code, stdout } = runIn(dir, "npm", ["pack", "--silent", "--fetch-retries=0", name]);
    skip(code !== 0, `npm cannot fetch ${name}`);
    succeed(dir, "tar", "xzf", stdout.trim(), "--strip-components=2", "package/bin/node");
    fs.moveSync(join(dir, "node"), `${node}.${process.pid}`);
    fs.renameSync(`${node}.${process.pid}`, node);
  }
  skip(runIn("/", "sh", ["-c", '"$0" -v', node]).code !== 0, `${name} does not run on this system`);
  return node;
}

const entries = Object.keys(manifest.exports)
  .filter((key) => !/json|vitest/.test(key))
  .map((key) => join("osfile", key));
const FILES = {
  Osfile: `atomic task default:
  mkdir-all out/a
  lock out/job
  write out/a/f text
  copy out/a out/b
  exec touch out/ran
  remove-all out/a
`,
  "main.js": `${entries.map((entry) => `import "${entry}";`).join("")}
    import { writeFile } from "osfile";
    writeFile("out/import", "yes");`,
  "main.cjs": `${entries.map((entry) => `require("${entry}");`).join("")}
    require("osfile").writeFile("out/require", "yes");`,
};

test.for([...OLDEST, "22", "24"])("the command and the library run on Node %s", (release, t) => {
  const node = nodeOf(release, t.skip);
  const dir = project(FILES);
  const cli = "node_modules/osfile/dist/cli.cjs";
  for (const OSFILE_KERNEL of ["linux", "portable"]) {
    function run(...args) {
      const { code, stdout, stderr } = runIn(dir, node, args, { env: { OSFILE_KERNEL } });
      expect(code, `${OSFILE_KERNEL}: ${args.join(" ")}: ${stderr}`).toBe(0);
      return stdout;
    }
    expect(run("--version")).toContain(`v${release}`);
    expect(run(cli, "--help")).toContain("mkdir-all");
    run(cli, "run");
    expect(run(cli, "read", "out/b/f")).toBe("text");
    run("main.js");
    run("main.cjs");
    expect(contents(`${dir}/out`)).toEqual({
      "b/f": "text",
      ran: "",
      import: "yes",
      require: "yes",
    });
    fs.removeSync(`${dir}/out`);
  }
});
