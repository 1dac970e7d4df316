// Paths taken apart and put together without cleaning: `link/..` is not `.` to the kernel.

/** `path` less its final slashes. The root stays `/`. */
export function trimSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === "/") end--;
  return path.slice(0, end);
}

export function lastElement(path: string): string {
  const trimmed = trimSlashes(path);
  return trimmed.slice(trimmed.lastIndexOf("/") + 1) || trimmed;
}

/** The directory that holds the last element. */
export function parentOf(path: string): string {
  const slash = trimSlashes(path).lastIndexOf("/");
  return slash < 0 ? "." : path.slice(0, slash) || "/";
}

/** `name` in the directory `dir`, or by itself if `dir` is empty. */
export function childOf(dir: string, name: string): string {
  return dir === "" || dir.endsWith("/") ? dir + name : `${dir}/${name}`;
}

/** `name` in the directory that holds `path`. */
export function siblingOf(path: string, name: string): string {
  return path.slice(0, trimSlashes(path).lastIndexOf("/") + 1) + name;
}
