import { topLevelCommand } from "../../src/runtime/command.js";
import { choice, defaulted, repeated, text } from "../../src/runtime/arguments/parameters.js";

/** Each script asks osfile for completions, and falls back on file names if there are none. */
const SCRIPTS = {
  // bash cuts words at "=", and replaces only what follows it.
  bash: `_osfile() {
  local words=() word before= rest=\${COMP_LINE:0:COMP_POINT} head
  for word in "\${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
    if [[ \${#words[@]} -gt 0 && -n $rest && $rest != [[:space:]]* ]] || [[ -z $COMP_LINE && ($word == = || $before == =) ]]; then
      words[\${#words[@]}-1]+=$word
    else
      words+=("$word")
    fi
    rest=\${rest#*"$word"} before=$word
  done
  [[ $before == = ]] && before=
  head=\${words[\${#words[@]}-1]%"$before"}
  COMPREPLY=()
  while IFS= read -r word; do COMPREPLY+=("\${word#"$head"}"); done < <("\${words[0]}" completion -- "\${words[@]:1}" 2>/dev/null)
  if [[ \${COMPREPLY[0]-} == *= ]]; then compopt -o nospace 2>/dev/null; fi
  return 0
}
complete -o default -F _osfile osfile`,
  zsh: `_osfile() {
  local -a found=(\${(f)"$(\${words[1]} completion -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( ! \${#found} )); then compset -P '*='; _files; return; fi
  compadd -S '' -- \${(M)found:#*=}
  compadd -- \${found:#*=}
}
compdef _osfile osfile`,
  fish: `function __osfile_complete
  set -l words (commandline -opc)
  set -l current (commandline -ct)
  set -l found ($words[1] completion -- $words[2..-1] "$current" 2>/dev/null)
  if set -q found[1]
    printf '%s\\n' $found
  else
    set -l head (string match -r -- '^[^=/]*=' "$current")
    for path in (__fish_complete_path (string replace -r -- '^[^=/]*=' '' "$current"))
      printf '%s\\n' "$head$path"
    end
  end
end
complete -c osfile -f -a '(__osfile_complete)'`,
};

export const completion = topLevelCommand({
  name: "completion",
  summary: "Print a script for shell completion",
  details:
    'The script completes commands, options and their values, and tasks and their parameters. Load it with: eval "$(osfile completion)"',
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
