import { command } from "../../src/runtime/command.js";
import {
  type Kind,
  namedPath,
  one,
  optional,
  repeated,
} from "../../src/runtime/arguments/parameters.js";
import type { Work } from "../../src/base/work.js";
import { asPathError, onPath, refusal } from "../../src/os/errors.js";
import type { File } from "../../src/os/file.js";
import { withInput } from "../../src/runtime/files/open-operand.js";
import { codePageOption } from "../../src/runtime/options/encoding.js";
import { JsonDocument } from "../../src/text/json-document.js";
import { type JsonKey, parseAssignment, parseKey } from "../../src/text/json-keys.js";
import { TextFile, withFileToEdit } from "../../src/text/text-file.js";
import { quoted, UsageError } from "../../src/values/usage-error.js";

const key: Kind<JsonKey> = { label: "KEY", parse: parseKey };
const textValue: Kind<[JsonKey, json: string]> = {
  label: "KEY=TEXT",
  parse(word) {
    const [name, text] = parseAssignment(word);
    return [name, JSON.stringify(text)];
  },
};
const jsonValue: Kind<[JsonKey, json: string]> = {
  label: "KEY=JSON",
  parse(word) {
    const [name, json] = parseAssignment(word);
    try {
      JSON.parse(json);
    } catch {
      throw new UsageError(`${quoted(json)} is not JSON`, "--set takes a plain text");
    }
    return [name, json];
  },
};

function* load(file: File, encoding: string | undefined): Work<[TextFile, JsonDocument]> {
  const source = yield* TextFile.open("json", file, { encoding });
  if (!source) throw refusal("json", file.name(), "it is binary, and not JSON", "ERR_JSON");
  let text = "";
  yield* source.each((whole) => (text = whole));
  try {
    return [source, yield* JsonDocument.of(text)];
  } catch (error) {
    throw asPathError("json", file.name(), error);
  }
}

export const json = command({
  name: "json",
  summary: "Print or edit a value in a JSON file",
  details:
    "A KEY is a dotted path, such as scripts.build or files.0. An edit replaces the file atomically, and keeps its layout, comments and encoding. Deletions are applied before other edits. Deleting a missing key is not an error.",
  onlyReads: ({ get }) => get !== undefined,
  operands: { file: one(namedPath) },
  options: {
    get: optional(key, "Print this value; a string is printed without its quotes"),
    set: repeated(textValue, "Set a string, creating any missing parent objects"),
    setJson: repeated(jsonValue, "Set a value of any JSON type, such as private=true"),
    delete: repeated(key, "Remove a value"),
    ...codePageOption,
  },
  examples: [
    "json package.json --set version=1.1.0 --delete scripts",
    "json package.json --get version",
    "json package.json --set-json private=true",
  ],
  check({ file, get, set, setJson, delete: deletions }) {
    const edits = set.length + setJson.length + deletions.length > 0;
    if (get === undefined && !edits)
      throw new UsageError("json needs --get, --set, --set-json or --delete");
    if (get !== undefined && edits) throw new UsageError("--get and an edit exclude each other");
    if (edits && file === "-") throw new UsageError("standard input cannot be edited");
  },
  run({ file: path, get, set, setJson, delete: deletions, encoding }, context) {
    const { os, results, messages } = context;
    if (get)
      return withInput(context, path, function* (file) {
        const [, document] = yield* load(file, encoding);
        const { text, value } = onPath("json", path, () => document.get(get));
        results.item(text, () => ({ path, key: get.text, text, value: value() }));
      });
    return withFileToEdit("json", os, path, function* (file) {
      const [source, document] = yield* load(file, encoding);
      const before = document.text;
      onPath("json", path, () => {
        for (const name of deletions) document.delete(name);
        for (const [name, value] of [...set, ...setJson]) document.set(name, value);
      });
      const notice = (text: string): void => messages.notice(text);
      if (document.text !== before) yield* source.rewrite({ os, notice }, () => document.text);
    });
  },
});
