// The shell's history, kept between its runs. It is a convenience, so a failure to use it is ignored.
import { join, parentOf } from "../base/paths.js";
import { decode } from "../base/utf8.js";
import { O_APPEND, O_CREATE, O_WRONLY } from "../kernel/constants.js";
import { ifPossible } from "../kernel/errno.js";
import { closing } from "../os/closing.js";
import { defaultOs } from "../os/default-os.js";

export const HISTORY_SIZE = 1000;

function historyFile(): string {
  const { OSFILE_HISTORY, XDG_STATE_HOME, LOCALAPPDATA, HOME } = process.env;
  const state = XDG_STATE_HOME || LOCALAPPDATA || (HOME && join(HOME, ".local", "state"));
  return OSFILE_HISTORY ?? (state ? join(state, "osfile", "history") : "");
}

/** The newest line comes first. */
export function loadHistory(): string[] {
  const path = historyFile();
  const text = ifPossible(() => decode(defaultOs.readFile(path))) ?? "";
  const lines = text.split("\n").filter(Boolean);
  const kept = lines.slice(-HISTORY_SIZE);
  if (lines.length > 2 * HISTORY_SIZE)
    ifPossible(() => defaultOs.writeFileAtomic(path, `${kept.join("\n")}\n`));
  return kept.reverse();
}

/** Appends, so that two shells at once lose nothing. */
export function addToHistory(line: string): void {
  const path = historyFile();
  if (path === "" || line.trim() === "") return;
  ifPossible(() => {
    defaultOs.mkdirAll(parentOf(path), 0o700);
    closing(defaultOs.openFile(path, O_WRONLY | O_CREATE | O_APPEND, 0o600), (file) =>
      file.write(Buffer.from(`${line}\n`)),
    );
  });
}
