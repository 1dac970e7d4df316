/**
 * Returns `value`, or throws if it is not an integer. Go's types rule out a fraction or NaN; here,
 * the C call would silently turn one into another number.
 */
export function integer(value: number): number {
  if (!Number.isSafeInteger(value)) throw new TypeError(`expected an integer, not ${value}`);
  return value;
}
