type Results<Key, T> = Pick<Map<Key, Promise<T>>, 'get' | 'delete'> & {
  set(key: Key, result: Promise<T>): unknown;
};

/** What `read` gave for this key before, unless that failed. `results` is a Map or a WeakMap. */
export function remembered<Key, T>(results: Results<Key, T>, key: Key, read: () => Promise<T>): Promise<T> {
  let result = results.get(key);
  if (!result) {
    results.set(key, (result = read()));
    result.catch(() => results.delete(key));
  }
  return result;
}
