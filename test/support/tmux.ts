import { execFileSync } from "node:child_process";
import { expect, onTestFinished } from "vitest";
import { CLI, until } from "./cli.ts";
import { scratch } from "./scratch.ts";

/** Runs osfile on a terminal of 80 columns. */
export function inTmux(words, extra = {}) {
  const dir = scratch();
  const env = {
    ...process.env,
    LANG: "C.UTF-8",
    LC_ALL: "C.UTF-8",
    TMUX: undefined,
    SHELL: "/bin/sh",
    ...extra,
  };
  const tmux = (...args) =>
    execFileSync("tmux", ["-u", "-f", "/dev/null", "-S", `${dir}/socket`, ...args], {
      cwd: dir,
      env,
      encoding: "utf8",
    });
  tmux(
    "new",
    "-d",
    "-x",
    "80",
    "-y",
    "300",
    "sh",
    "-c",
    'trap : INT; "$@"; echo "exit $?"; cat',
    "sh",
    process.execPath,
    CLI,
    ...words,
  );
  onTestFinished(() => void tmux("kill-server"));
  const screen = (...options) => tmux("capture-pane", "-p", ...options).trimEnd();
  return {
    screen,
    /** A prompt puts the terminal into raw mode. */
    isReading: () =>
      execFileSync("stty", ["-a", "-F", tmux("display", "-p", "#{pane_tty}").trim()]).includes(
        "-icanon",
      ),
    isColoured: () => screen("-e").includes("\x1b["),
    async type(keys, awaited) {
      if (keys.length > 0) tmux("send-keys", ...keys);
      await until(() => awaited.test(screen())).catch(() => expect(screen()).toMatch(awaited));
    },
  };
}
