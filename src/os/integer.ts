/** Go's types rule out a fraction or NaN, which C would turn into some other number. */
export function integer(value: number): number {
  if (!Number.isSafeInteger(value)) throw new TypeError(`expected an integer, not ${value}`);
  return value;
}
