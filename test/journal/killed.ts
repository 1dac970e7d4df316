// Bundled and run as: node killed.mjs N run|recover DIR [SOURCE OTHER]. It dies at its Nth system call.
import { intercept } from "../../src/kernel/intercept.ts";
import { systemKernel } from "../../src/kernel/system.ts";
import { runText, settle } from "../support/tasks.ts";

const [nth, action, dir, source, other] = process.argv.slice(2);
let calls = 0;
const kernel = intercept(systemKernel(), (_, args, call) => {
  if (++calls === Number(nth)) process.kill(process.pid, "SIGKILL");
  return call(...args);
});
if (action === "run") await runText(dir, source, { kernel, vars: { other } });
else settle(dir, "recover", kernel);
console.log(calls);
