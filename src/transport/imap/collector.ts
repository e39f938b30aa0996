// Copies new mail for the site from its mailbox into the spool.
import { createHash } from 'node:crypto';
import { layout } from '../../config/layout.js';
import { digest } from '../../disk/digest.js';
import { addToMaildir, makeMaildir } from '../../disk/maildir-delivery.js';
import { removeIfPresent } from '../../disk/write.js';
import { ConfigError } from '../../errors/failures.js';
import { readHead } from '../../mime/entity.js';
import { siteAddresses } from '../../site/addresses.js';
import type { Site } from '../../site/site.js';
import { collectedName } from '../../spool/collected-name.js';
import { type Position, readPosition, savePosition, updateRestoreTime } from '../../spool/state/mailbox.js';
import type { Connection } from './connection.js';
import {
  failureAt,
  headBytes,
  type Listed,
  listForSite,
  NotGiven,
  requireGone,
  searchUids,
} from './listing.js';

const pieceBytes = 2 ** 20;
/** The headers of so many mails are asked for at once. */
const groupSize = 200;
const day = 86_400_000;

/** Under the mailbox's lock one name will do, so a kill leaves no more than one file behind. */
const temporaryName = 'imap';

class Deleted extends Error {}

export async function addressesToCollect(site: Site): Promise<readonly string[]> {
  const config = await site.config();
  const { addresses } = config.settings;
  const own =
    addresses.length > 0
      ? addresses
      : await siteAddresses({ config, keyring: await site.keyring() }, site.now());
  if (own.length > 0) return own;
  throw new ConfigError(
    'Only mail to the site is collected, and it has no address. Set addresses in site.yaml.',
  );
}

/** It serves one connection, and is only valid under the mailbox's lock. */
export class Collector {
  private readonly mailboxId: string;
  private readonly server: string;
  private readonly restoreTime: number;
  private position?: Position;

  constructor(
    private readonly site: Site,
    private readonly connection: Connection,
    private readonly onNotice?: (message: string) => void,
  ) {
    const { place, mailbox } = connection;
    this.mailboxId = digest(
      [place.user, place.host, place.port, mailbox.path, mailbox.uidValidity].join('\n'),
    );
    this.server = `${place.host}:${place.port}`;
    const saved = readPosition(site);
    this.restoreTime = updateRestoreTime(site, saved?.server === this.server ? 0 : saved?.time);
    // A server that was set back gives its UIDs out again, and may keep its UIDVALIDITY.
    this.position = saved && saved.uid >= mailbox.uidNext ? { ...saved, scope: '' } : saved;
  }

  private async piece(uid: number, start: number, maxLength: number): Promise<Buffer> {
    const { client } = this.connection;
    const row = await client
      .fetchOne(String(uid), { source: { start, maxLength } }, { uid: true })
      .catch((error: unknown) => {
        throw failureAt(uid, error);
      });
    const source = row ? row.source : undefined;
    if (source && (source.length > 0 || start > 0)) return source;
    await requireGone(client, [uid]);
    throw new Deleted();
  }

  /** Some servers only estimate sizes, so this reads to the end, or to just past the limit. */
  private async *whole(uid: number, limit: number): AsyncGenerator<Buffer> {
    for (let start = 0; start <= limit; start += pieceBytes) {
      const piece = await this.piece(uid, start, pieceBytes);
      yield piece;
      if (piece.length !== pieceBytes) return;
    }
  }

  private async *head(uid: number): AsyncGenerator<Buffer> {
    const start = await this.piece(uid, 0, headBytes);
    yield start.subarray(0, readHead(start, headBytes).bodyStart);
  }

  private async copy({ uid, size, arrival }: Listed, limit: number): Promise<void> {
    const [incoming, hash, isCut] = [this.site.path(layout.incoming), createHash('sha256'), size > limit];
    const pieces = isCut ? this.head(uid) : this.whole(uid, limit);
    async function* hashed(): AsyncGenerator<Buffer> {
      for await (const piece of pieces) {
        hash.update(piece);
        yield piece;
      }
    }
    makeMaildir(incoming);
    removeIfPresent(`${incoming}/tmp/${temporaryName}`);
    const kind = isCut ? 'head' : arrival < this.restoreTime ? 'early' : 'imap';
    try {
      await addToMaildir(incoming, hashed(), 0o640, temporaryName, () => ({
        name: collectedName({ id: hash.digest('hex'), kind }),
        arrival,
      }));
    } catch (error) {
      if (!(error instanceof Deleted)) throw error;
    }
  }

  /** The UIDs that have not been looked at. `N:*` includes the last mail, however high N is (RFC 9051 section 6.4.9). */
  private async unread({ uid, lastOld, since }: Position): Promise<number[]> {
    const { client } = this.connection;
    // SINCE takes a day, in a time zone of the server's choice.
    const recent = { uid: `${uid + 1}:${lastOld}`, since: new Date(Math.max(0, since - day)) };
    const old = uid < lastOld ? await searchUids(client, recent) : [];
    const last = Math.max(uid, lastOld);
    const later = await searchUids(client, { uid: `${last + 1}:*` });
    return old.concat(later.filter((one) => one > last));
  }

  private async positionIn(scope: string, maxAge: number): Promise<Position> {
    if (this.position?.scope === scope) return this.position;
    const since = this.position?.since ?? Math.max(0, this.site.now() - maxAge);
    const lastOld = (await searchUids(this.connection.client, { uid: '*' })).at(-1) ?? 0;
    if (lastOld > 0)
      this.onNotice?.(
        `Looking through the mailbox for mail to the site that arrived since ${new Date(since).toISOString().slice(0, 10)}.`,
      );
    return this.save({
      scope,
      server: this.server,
      uid: 0,
      postponed: [],
      lastOld,
      since,
      time: this.position?.time,
    });
  }

  private save(position: Position): Position {
    savePosition(this.site, position);
    return (this.position = position);
  }

  /** Reads the mailbox to its end. */
  async collect(): Promise<void> {
    const { site } = this;
    const { max_age: maxAge, limits } = (await site.config()).settings;
    const own = await addressesToCollect(site);
    let position = await this.positionIn([this.mailboxId, ...own].join(' '), maxAge);
    const uids = (await this.unread(position)).filter((uid) => !position.postponed.includes(uid));
    const groups = [];
    for (let at = 0; at < uids.length; at += groupSize) groups.push(uids.slice(at, at + groupSize));
    const pass = (done: number[]): Position =>
      this.save({
        ...position,
        time: site.now(),
        uid: Math.max(position.uid, ...done),
        postponed: position.postponed.filter((uid) => !done.includes(uid)),
      });
    try {
      for (const group of [...groups, ...position.postponed.map((uid) => [uid])]) {
        for (const mail of await listForSite(this.connection.client, group, own, site.now())) {
          if (mail.uid <= position.lastOld && mail.arrival < position.since) continue;
          await this.copy(mail, limits.messageSize);
          position = pass([mail.uid]);
        }
        position = pass(group);
      }
    } catch (error) {
      if (error instanceof NotGiven) {
        const others = position.postponed.filter((uid) => uid !== error.uid);
        this.save({ ...position, postponed: [...others, error.uid] });
      }
      throw error;
    }
    const [time, uid] = [site.now(), Math.max(position.uid, position.lastOld)];
    this.save({ ...position, uid, time, since: Math.min(Math.max(position.since, time - maxAge), time) });
  }
}
