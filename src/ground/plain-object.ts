export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  // Any realm's Object.prototype, since test runners make realms of their own.
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}
