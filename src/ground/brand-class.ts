/**
 * Makes `instanceof` true for the instances that another copy of the package made, as a bundler may include several.
 * The name is given as text, since a minifier changes that of the class.
 */
export function brandClass(target: { readonly prototype: object }, name: string): void {
  const brand = Symbol.for(`cubeorm.class.${name}`);
  Object.defineProperty(target.prototype, brand, { value: true });
  Object.defineProperty(target, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      // A subclass inherits this method, and must not claim every instance of its parent.
      if (this !== target) return Function.prototype[Symbol.hasInstance].call(this, value);
      return typeof value === 'object' && value !== null && brand in value;
    },
  });
}
