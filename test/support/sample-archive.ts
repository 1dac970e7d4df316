import { gzipSync } from "node:zlib";
import { tarWriter } from "../../src/archive/tar/writer.ts";
import { runToEnd } from "../../src/base/work.ts";
import { buffered } from "../../src/compression/streams.ts";
import { S_IFDIR, S_IFREG } from "../../src/kernel/constants.ts";

/** A tar.gz of files. A name that ends in "/" is a directory. */
export function sampleArchive(files) {
  const pieces = [];
  const writer = tarWriter(
    buffered(function* (bytes) {
      yield void pieces.push(Buffer.from(bytes));
    }),
  );
  for (const [name, text] of Object.entries(files)) {
    const [type, mode] = name.endsWith("/") ? [S_IFDIR, 0o755] : [S_IFREG, 0o644];
    const entry = { name, type, mode, uid: 0, gid: 0, mtimeNs: 10n ** 18n, size: text.length };
    runToEnd(writer.add(entry, (write) => write(Buffer.from(text))));
  }
  runToEnd(writer.end());
  return gzipSync(Buffer.concat(pieces));
}
