/** Whether one of some keys starts with the parts of a foreign key, and so serves as its index. */
export function isCovered(foreignKey: readonly unknown[], keys: readonly (readonly unknown[])[]): boolean {
  return keys.some((key) => foreignKey.every((part) => key.slice(0, foreignKey.length).includes(part)));
}
