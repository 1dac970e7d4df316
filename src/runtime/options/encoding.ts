import { quoted, UsageError } from "../../values/usage-error.js";
import type { Kind } from "../arguments/parameters.js";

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
