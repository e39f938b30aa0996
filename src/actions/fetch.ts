// Counts, returns or deletes the messages in the store of a page.
import { isPermitted, type Permission, type Right } from '../config/permissions.js';
import { byArrival } from '../disk/maildir.js';
import { Fates } from '../history/fates.js';
import { buildFetchResults, failedResult, type FetchResult, parseFetchCommand } from '../protocol/fetch.js';
import type { PageName } from '../protocol/page-name.js';
import { buildClearMail, fetchMail, fetchText, linkInPlaceOf } from '../protocol/readable-mail.js';
import type { Request } from '../protocol/request.js';
import type { StoredEntry } from '../plan/plan.js';
import { storeOf } from '../spool/stores.js';
import type { Acting, Action } from './action.js';
import { ownStore } from '../plan/own-path.js';

type Entry = StoredEntry & { page: PageName };

/** The commands of one request, run against a store that nothing else changes meanwhile. */
class Session {
  readonly deleted: Entry[] = [];
  private failed = false;
  firstRetrieved?: Entry;
  /** After a RETR was cut short: how many of the first messages the requester has seen. */
  private deletable = Infinity;

  constructor(
    private entries: readonly Entry[],
    private bytesLeft: number,
    /** Why no message can be returned, if none can. */
    private readonly obstacle?: string,
  ) {}

  run(line: string, permissions: readonly Permission[] | undefined, page: PageName): FetchResult {
    const result = this.attempt(line, permissions, page);
    this.failed ||= !result.ok;
    return result;
  }

  private attempt(line: string, permissions: readonly Permission[] | undefined, page: PageName): FetchResult {
    const command = parseFetchCommand(line);
    if ('ok' in command) return command;
    const { word, count } = command;
    const right = word === 'DELE' ? 'Delete' : 'Fetch';
    if (!isPermitted(permissions, right, page))
      return failedResult(word, `You lack the permission ${right} on this page.`);
    if (word === 'RETR' && this.obstacle) return failedResult(word, this.obstacle);
    if (word === 'DELE' && this.failed)
      return failedResult(word, 'Nothing was deleted, because an earlier command failed.');
    const messages = word === 'RETR' ? this.retrieve(count) : [];
    const total = word === 'DELE' ? this.delete(count) : (word === 'RETR' ? messages : this.entries).length;
    return { word, ok: true, text: String(total), messages };
  }

  private retrieve(count: number): Buffer[] {
    const messages: Buffer[] = [];
    const gone = new Set<StoredEntry>();
    for (const entry of this.entries) {
      if (messages.length >= count) break;
      const message = entry.read();
      // The first message always goes out, or one that is too large would block the store for ever.
      if (message && this.firstRetrieved && message.length > this.bytesLeft) {
        this.deletable =
          this.deletable === Infinity ? messages.length : Math.max(this.deletable, messages.length);
        break;
      }
      if (message) messages.push(message);
      else gone.add(entry);
      this.bytesLeft -= message?.length ?? 0;
      if (message) this.firstRetrieved ??= entry;
    }
    // Messages that a reader deleted still count towards a DELE, which must not reach past what was returned.
    if (gone.size > 0) this.deletable = Math.min(this.deletable, messages.length);
    this.entries = this.entries.filter((entry) => !gone.has(entry));
    return messages;
  }

  private delete(count: number): number {
    const doomed = this.entries.slice(0, Math.min(count, this.deletable));
    for (const entry of doomed) this.deleted.push(entry);
    this.entries = this.entries.slice(doomed.length);
    this.deletable -= doomed.length;
    return doomed.length;
  }
}

/** A rename leaves the store where it is. Its mail comes along only for a user who may do as much with it there. */
function namesOfStores({ plan, config, page, user }: Acting): PageName[] {
  const has = (right: Right, name: PageName): boolean => isPermitted(config.actions.get(user), right, name);
  const earlier = new Fates(plan.site, config.settings.page_extension).namesLeadingTo(page);
  return [
    page,
    ...earlier.filter((name) => has('Fetch', name) && (has('Delete', name) || !has('Delete', page))),
  ];
}

export const fetch: Action<Extract<Request, { kind: 'fetch' }>> = {
  rights: () => ['Fetch', 'Delete'],
  sharesBatch: true,
  async carryOut(request, acting) {
    const { plan, config, page, user } = acting;
    const pages = namesOfStores(acting);
    for (const name of pages) acting.requireFree(name);
    const entries = pages.flatMap((name) =>
      plan.listMail(ownStore(plan.site, name)).map((entry) => ({ ...entry, page: name })),
    );
    if (pages.length > 1) entries.sort(byArrival);
    const obstacle = acting.isAnsweredInClear
      ? linkInPlaceOf('stored mail', config.settings, page, { action: 'store' })
      : undefined;
    // CRLF and armor make the response about 1.4 times what it holds, and it should pass the same limit.
    const session = new Session(entries, config.settings.limits.messageSize / 1.5, obstacle);
    const results = request.commands.map((line) => session.run(line, config.actions.get(user), page));
    const sentence = `Your fetch from the store of the page "${page}" was carried out.`;
    const deed = { page, kind: 'fetch', sentence } as const;
    const fetched = await acting.respond(deed, {
      filed: (head) => buildFetchResults(head, results),
      mailed: request.isTyped ? (head, mark) => fetchMail(head, mark, page, results) : undefined,
      inClear: (head, mark) => buildClearMail(head, fetchText(mark, page, results)),
      holds:
        session.firstRetrieved && `${storeOf(session.firstRetrieved.page)}/${session.firstRetrieved.name}`,
    });
    for (const name of pages) {
      const deleted = session.deleted.flatMap((entry) => (entry.page === name ? entry.name : []));
      plan.deleteMail(storeOf(name), new Set(deleted), `page:${name}`);
    }
    return fetched;
  },
};
