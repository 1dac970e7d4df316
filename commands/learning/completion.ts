import { topLevelCommand } from "../../src/runtime/command.js";
import { choice, defaulted, repeated, text } from "../../src/runtime/arguments/parameters.js";

/** Each script asks osfile for completions, and falls back on file names if there are none. */
const SCRIPTS = {
  bash: `_osfile() {
  mapfile -t COMPREPLY < <("\${COMP_WORDS[0]}" completion -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _osfile osfile`,
  zsh: `_osfile() {
  local -a found=(\${(f)"$(\${words[1]} completion -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( \${#found} )); then compadd -a found; else _files; fi
}
compdef _osfile osfile`,
  fish: `complete -c osfile -a '(osfile completion -- (commandline -opc)[2..] (commandline -ct | string collect -a) 2>/dev/null)'`,
};

export const completion = topLevelCommand({
  name: "completion",
  summary: "Print a script for shell completion",
  details:
    'It completes commands, options, their values and the names of tasks. Load it with: eval "$(osfile completion)"',
  usage: ["[bash|zsh|fish]"],
  operands: {
    shell: defaulted(choice("bash", "zsh", "fish"), "bash"),
    words: { ...repeated(text), afterDashes: true },
  },
  options: {},
  examples: ["completion zsh"],
  async start({ shell, words }, invocation) {
    const { output } = invocation;
    if (words.length === 0) {
      const script = SCRIPTS[shell];
      return output.verbatim(`${script}\n`, { shell, script });
    }
    for (const word of (await invocation.complete?.(words)) ?? []) output.item(word, { word });
  },
});
