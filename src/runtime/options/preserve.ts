import { parsePreserved, type Preservable, type Preserved } from "../../values/preserve.js";
import type { Kind } from "../arguments/parameters.js";

export function preserveList(choices?: readonly Preservable[]): Kind<Preserved> {
  return { label: "LIST", parse: (word) => parsePreserved(word, choices) };
}
