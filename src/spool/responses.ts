// Which responses are the only copy of fetched mail. A response is encrypted, so its first line says what it holds.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { digest } from '../disk/digest.js';
import { listMaildir } from '../disk/maildir.js';
import { ifPresent, listFolder, readRange, withFile } from '../disk/read.js';
import type { Site } from '../site/site.js';

/**
 * `oldest` is the oldest stored message in the response, as `STORE/NAME`. A store is deleted from its oldest
 * message on, so while that one is there, the others are too. The hash keeps the page's name inside the encryption.
 */
export function holdsField(oldest: string | undefined): string {
  return `X-Moinspool-Holds: ${oldest === undefined ? 'none' : digest(oldest)}\r\n`;
}

function storedNow(site: Site): Set<string> {
  const stores = listFolder(site.path(layout.stores))
    .map((folder) => `${layout.stores}/${folder}`)
    .filter((store) => fs.existsSync(site.path(store, 'new')));
  return new Set(
    stores.flatMap((store) => listMaildir(site.path(store)).map(({ name }) => digest(`${store}/${name}`))),
  );
}

/**
 * Those of these responses that hold mail which has left its store, or that do not say what they hold.
 * No site can tell that a response has reached its reader: an upload's answer and a mail can both get lost.
 */
export function onlyCopiesAmong(site: Site, files: readonly string[]): string[] {
  let stored: Set<string> | undefined;
  return files.filter((file) => {
    const start = ifPresent(() => withFile(site.path(file), 'r', (fd) => readRange(fd, 0, 100).toString()));
    if (start === undefined) return false;
    const held = /^X-Moinspool-Holds: (\w+)/.exec(start)?.[1] ?? '';
    return held !== 'none' && !(stored ??= storedNow(site)).has(held);
  });
}
