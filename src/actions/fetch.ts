// Counts, returns or deletes the messages in the store of a page.
import { isPermitted, type Permission } from '../config/permissions.js';
import { buildFetchResults, failedResult, type FetchResult, parseFetchCommand } from '../protocol/fetch.js';
import type { PageName } from '../protocol/page-name.js';
import { buildClearMail, fetchMail, fetchText, linkInPlaceOf } from '../protocol/readable-mail.js';
import type { Request } from '../protocol/request.js';
import type { StoredEntry } from '../plan/plan.js';
import type { Action } from './action.js';
import { ownStore } from '../plan/own-path.js';

/** The commands of one request, run against a store that nothing else changes meanwhile. */
class Session {
  readonly deleted = new Set<string>();
  private failed = false;
  /** The name of the first message that was returned. */
  firstRetrieved?: string;
  /** After a RETR was cut short: how many of the first messages the requester has seen. */
  private deletable = Infinity;

  constructor(
    private entries: readonly StoredEntry[],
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
      if (message) this.firstRetrieved ??= entry.name;
    }
    // Messages that a reader deleted still count towards a DELE, which must not reach past what was returned.
    if (gone.size > 0) this.deletable = Math.min(this.deletable, messages.length);
    this.entries = this.entries.filter((entry) => !gone.has(entry));
    return messages;
  }

  private delete(count: number): number {
    const doomed = this.entries.slice(0, Math.min(count, this.deletable));
    for (const { name } of doomed) this.deleted.add(name);
    this.entries = this.entries.slice(doomed.length);
    this.deletable -= doomed.length;
    return doomed.length;
  }
}

export const fetch: Action<Extract<Request, { kind: 'fetch' }>> = {
  rights: () => ['Fetch', 'Delete'],
  sharesBatch: true,
  async carryOut(request, acting) {
    const { plan, config, page, user } = acting;
    const store = ownStore(plan.site, page);
    const obstacle = acting.isAnsweredInClear
      ? linkInPlaceOf('stored mail', config.settings, page, { action: 'store' })
      : undefined;
    // CRLF and armor make the response about 1.4 times what it holds, and it should pass the same limit.
    const session = new Session(plan.listMail(store), config.settings.limits.messageSize / 1.5, obstacle);
    const results = request.commands.map((line) => session.run(line, config.actions.get(user), page));
    const sentence = `Your fetch from the store of the page "${page}" was carried out.`;
    const deed = { page, kind: 'fetch', sentence } as const;
    const fetched = await acting.respond(deed, {
      filed: (head) => buildFetchResults(head, results),
      mailed: request.isTyped ? (head, mark) => fetchMail(head, mark, page, results) : undefined,
      inClear: (head, mark) => buildClearMail(head, fetchText(mark, page, results)),
      holds: session.firstRetrieved && `${store}/${session.firstRetrieved}`,
    });
    plan.deleteMail(store, session.deleted, `page:${page}`);
    return fetched;
  },
};
