import { quoted, UsageError } from "../../values/usage-error.js";
import { codePage, UTF8 } from "../../text/codecs.js";
import { type Kind, optional } from "../arguments/parameters.js";

/** A character encoding, by any name that the web's Encoding Standard has for it. */
export const encodingName: Kind<string> = {
  label: "NAME",
  parse(word) {
    try {
      return new TextDecoder(word).encoding;
    } catch {
      throw new UsageError(
        `${quoted(word)} is not an encoding that this Node has`,
        "names are such as windows-1251, iso-8859-2, ibm866 and shift_jis",
      );
    }
  },
};

const codePageName: Kind<string> = {
  ...encodingName,
  parse(word) {
    const name = encodingName.parse(word);
    return name === UTF8.name ? name : codePage(name).name;
  },
};

export const codePageOption = {
  encoding: optional(
    codePageName,
    "The encoding to assume for a file that is not Unicode (default windows-1252)",
  ),
};
