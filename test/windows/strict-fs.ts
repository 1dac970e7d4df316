// Node's `fs` with the rules of Windows that Wine does not enforce. They are from Microsoft's
// documents on access rights and MoveFileEx, and from libuv's src/win/fs.c.
import fs from "node:fs";
import { resolve } from "node:path";

const { O_DIRECTORY, O_NOFOLLOW, O_APPEND, O_RDWR, O_WRONLY } = fs.constants;

function fail(code) {
  throw Object.assign(new Error(code), { code });
}

/** `inUse` maps a path to how many more calls on it meet a sharing violation. */
export function strictFs() {
  const handles = new Map();
  const inUse = new Map();
  const lstat = (path) => fs.lstatSync(path, { throwIfNoEntry: false });
  const isReadOnly = (path) => lstat(path) !== undefined && !(lstat(path).mode & 0o200);
  const real = (path) =>
    resolve(fs.realpathSync(resolve(path, "..")), resolve(path).split("/").at(-1));
  const isOpen = (test) => [...handles.values()].some(({ path }) => test(path));
  const holdsOpenFile = (dir) => isOpen((path) => path.startsWith(`${real(dir)}/`));

  function share(path) {
    const left = inUse.get(resolve(path)) ?? 0;
    inUse.set(resolve(path), left - 1);
    if (left > 0) fail("EBUSY");
  }

  const needingWrite =
    (call) =>
    (fd, ...rest) =>
      handles.has(fd) && !(handles.get(fd).flags & (O_WRONLY | O_RDWR))
        ? fail("EPERM")
        : call(fd, ...rest);

  const rules = {
    // Windows has neither flag, so a junction is followed.
    openSync(path, flags, mode) {
      share(path);
      if (flags & (O_WRONLY | O_RDWR) && isReadOnly(path)) fail("EPERM");
      const fd = fs.openSync(path, flags & ~(O_NOFOLLOW | O_DIRECTORY), mode);
      handles.set(fd, { path: fs.realpathSync(path), flags });
      return fd;
    },
    closeSync(fd) {
      handles.delete(fd);
      fs.closeSync(fd);
    },
    fsyncSync: needingWrite(fs.fsyncSync),
    fchmodSync: needingWrite(fs.fchmodSync),
    futimesSync: needingWrite(fs.futimesSync),
    ftruncateSync: (fd, size) =>
      handles.get(fd)?.flags & O_APPEND ? fail("EPERM") : fs.ftruncateSync(fd, size),
    unlinkSync(path) {
      share(path);
      if (lstat(path)?.isDirectory() || isReadOnly(path)) fail("EPERM");
      fs.unlinkSync(path);
    },
    rmdirSync(path) {
      share(path);
      if (isReadOnly(path)) fail("EPERM");
      // A removed file stays in its directory until it is closed.
      if (holdsOpenFile(path)) fail("ENOTEMPTY");
      fs.rmdirSync(path);
    },
    renameSync(from, to) {
      share(from);
      const [source, target] = [real(from), real(to)];
      if (holdsOpenFile(from) || isReadOnly(to) || lstat(to)?.isDirectory()) fail("EPERM");
      if (source !== target && lstat(to) && isOpen((path) => path === target)) fail("EPERM");
      if (lstat(from)?.isDirectory() && lstat(to)) fs.unlinkSync(to);
      fs.renameSync(from, to);
      for (const handle of handles.values()) if (handle.path === source) handle.path = target;
    },
  };
  return { fs: { ...fs, ...rules }, inUse, handles };
}
