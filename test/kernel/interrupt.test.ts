import { expect, test } from "vitest";
import { PROJECT, startNode, until } from "../support/cli.ts";
import { isPortable } from "../support/machine.ts";

// poll is never restarted by the kernel, so each signal makes it fail with EINTR.
test.skipIf(isPortable)("a wait that signals interrupt goes on", async () => {
  const program = `
    import { stdin, stdout } from "osfile";
    process.on("SIGUSR2", () => {});
    process.stdin; // makes the descriptor non-blocking
    stdout.writeString("waiting ");
    stdout.writeString(String(stdin.read(Buffer.alloc(8))));`;
  const { child, output, ended } = startNode(PROJECT, ["--input-type=module", "-e", program]);
  await until(() => output.stdout !== "");
  let sent = 0;
  await until(() => child.kill("SIGUSR2") && ++sent === 20);
  child.stdin.end("abc");
  expect(await ended).toMatchObject({ code: 0, stdout: "waiting 3" });
});
