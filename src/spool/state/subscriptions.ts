// Who follows which pages, and the changes of which they have yet to be told.
import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import { LocalFault } from '../../errors/failures.js';
import type { PageName } from '../../protocol/page-name.js';
import type { Site } from '../../site/site.js';

export interface Subscriber {
  user: string;
  /** Each is a page, `Parent/*` or `*`. */
  pages: PageName[];
  /** What signed their last subscription. Of several keys, that one is surely in use. */
  signer: string;
  /** Whether they were told then that notices come unencrypted. Nobody else ever gets one so. */
  inClear: boolean;
}

/** Revisions that one batch made of a page, and who followed it then. */
export interface Due {
  page: PageName;
  first: number;
  last: number;
  users: string[];
}

function readLines<T>(site: Site, file: string, loss: string): T[] {
  const lines =
    readIfPresent(site.path(file))
      ?.toString()
      .match(/[^\n]+/g) ?? [];
  try {
    return lines.map((line) => JSON.parse(line) as T);
  } catch {
    throw new LocalFault(
      `${site.path(file)} is damaged. Take it from a backup, or delete it and lose ${loss}.`,
    );
  }
}

export function asLines(records: readonly (Subscriber | Due)[]): Buffer {
  return Buffer.from(records.map((record) => `${JSON.stringify(record)}\n`).join(''));
}

export function readSubscribers(site: Site, file: string = layout.subscriptions): Subscriber[] {
  return readLines(site, file, 'all subscriptions');
}

export function readDue(site: Site): Due[] {
  return readLines(site, layout.noticesDue, 'the notices that wait');
}

export function subscriberNamed(site: Site, name: string): Subscriber | undefined {
  return readSubscribers(site).find(({ user }) => user === name);
}
