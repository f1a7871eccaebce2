/** Gives the local name of what a file imports, and remembers to import it. */
export interface Scope {
  /** A decorator or a function of cubeorm. */
  value(name: string): string;
  /** A type of cubeorm. */
  type(name: string): string;
  /** Another generated class. */
  class(name: string): string;
}

/** Source text. It must never hold a user's text unescaped: give that as a string value. */
export type Code = (scope: Scope) => string;

/** A call of one of cubeorm's functions. An argument is plain data, a `Date`, bytes, `Code` or another call. */
export class Call {
  readonly args: readonly unknown[];

  /** Arguments that are undefined, and options that are empty, are left out. */
  constructor(
    readonly callee: string,
    ...args: unknown[]
  ) {
    const isEmpty = (arg: unknown): boolean =>
      arg?.constructor === Object && Object.values(arg).every((value) => value === undefined);
    this.args = args.filter((arg) => arg !== undefined && !isEmpty(arg));
  }
}

export interface PropertySpec {
  readonly name: string;
  /** A whole comment, as `docComment` makes it. */
  readonly doc?: string;
  readonly decorator: Call;
  readonly type: Code;
  readonly isOptional?: boolean;
  readonly isReadonly?: boolean;
  /** Properties of one group stand together, with an empty line before the next group. */
  readonly group: string;
}

/** A class to be written. Its name must be one that `isClassName` takes. */
export interface ClassSpec {
  readonly name: string;
  readonly doc?: string;
  readonly decorators: readonly Call[];
  readonly parent?: string;
  /** The parent's properties that this class declares anew. */
  readonly replaces?: readonly string[];
  /** Classes that it never mentions, but that must be loaded with it. */
  readonly loads?: readonly string[];
  readonly properties: readonly PropertySpec[];
}
