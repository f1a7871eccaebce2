/** The same function, run once for each object. Further arguments must follow from that object. */
export function memoized<Key extends object, Rest extends unknown[], Result>(
  make: (key: Key, ...rest: Rest) => Result,
): (key: Key, ...rest: Rest) => Result {
  const made = new WeakMap<Key, Result>();
  return (key, ...rest) => {
    let result = made.get(key);
    if (result === undefined) made.set(key, (result = make(key, ...rest)));
    return result;
  };
}
