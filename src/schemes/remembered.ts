/** What `read` gave for this key before, unless that failed. */
export function remembered<T>(
  results: Map<string, Promise<T>>,
  key: string,
  read: () => Promise<T>,
): Promise<T> {
  let result = results.get(key);
  if (!result) {
    results.set(key, (result = read()));
    result.catch(() => results.delete(key));
  }
  return result;
}
