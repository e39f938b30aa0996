// What one person may be told of the changes to a page. All that is read here serves every subscriber.
import { actions } from '../../../actions/table.js';
import { layout } from '../../../config/layout.js';
import { digest } from '../../../disk/digest.js';
import { readIfPresent } from '../../../disk/read.js';
import { printableLines } from '../../../errors/printable.js';
import { PageHistory } from '../../../history/page-history.js';
import { entryOf, textAt } from '../../../history/provenance.js';
import { type Revision, unlessDamaged } from '../../../history/revisions.js';
import { Viewer } from '../../../history/viewer.js';
import { decodeCharset } from '../../../mime/charset.js';
import { fileOf, type PageName } from '../../../protocol/page-name.js';
import { mailedLink, type Query } from '../../../protocol/page-url.js';
import { vouching } from '../../../protocol/vouching.js';
import type { Due } from '../../../spool/state/subscriptions.js';
import { passagesBetween } from '../../../text/difference.js';
import type { Deciding } from '../context.js';

/** A difference that is longer than a screen or two is easier to read on the web. */
const longest = { lines: 60, bytes: 8000 };

/** With more turns of authors on a page than this, all but the last are told as one. */
const mostTurns = 5;

/** Each line has a sign and a space in front, so that none can pass for a part of the notice where a reply quotes it. */
const signs = { kept: '|', removed: '-', added: '+' };

type Turn = [Revision, ...Revision[]];

/** One paragraph on a page. */
export interface Item {
  sentence: string;
  /** Undefined if the difference is long. Absent if this reader may not be mailed it, or there is none. */
  difference?: () => string | undefined;
  /** What stands in its place. */
  link: string;
  /** Whether it tells that the page got another name. */
  isDeparture?: boolean;
}

export interface PageNews {
  page: PageName;
  /** Its new name, if it has left this one. The reader may not know that name. */
  movedTo?: PageName;
  items: Item[];
}

function differenceOf(before: Buffer, after: Buffer): string | undefined {
  if (Math.abs(before.length - after.length) > longest.bytes) return undefined;
  const lines: string[] = [];
  let bytes = 0;
  for (const passage of passagesBetween(before, after)) {
    lines.push(`@ line ${passage.after[0] + 1}`);
    for (const { kind, text } of passage.rows()) {
      if (lines.length >= longest.lines || (bytes += text.length) > longest.bytes) return undefined;
      lines.push(`${signs[kind]} ${printableLines(decodeCharset(text).trimEnd())}`.trimEnd());
    }
  }
  return lines.join('\n') || 'The text is as it was before.';
}

function authorOf({ action, by }: Revision): string {
  if (!by) return action === 'edit' ? 'someone on the server' : 'the administrator';
  return by.vouchedBy ? `${by.user} (${vouching(by.vouchedBy)})` : by.user;
}

/** Runs of text changes by one author. What moves or removes the page stands alone. */
function turnsOf(revisions: readonly Revision[]): Turn[] {
  const turns: Turn[] = [];
  for (const revision of revisions) {
    const last = turns.at(-1)?.at(-1);
    const goesOn =
      last?.revision === revision.revision - 1 &&
      authorOf(last) === authorOf(revision) &&
      ![last, revision].some(({ action, gone }) => gone ?? action === 'rename');
    if (goesOn) turns.at(-1)?.push(revision);
    else turns.push([revision]);
  }
  return turns;
}

export class News {
  private readonly everyone: Viewer;
  private readonly revisions = new Map<Due, Revision[] | undefined>();
  private readonly differences = new Map<string, string | undefined>();

  constructor(private readonly deciding: Deciding) {
    this.everyone = new Viewer(deciding.site, deciding.config);
  }

  /** Undefined if the history is damaged. */
  private revisionsOf(due: Due): Revision[] | undefined {
    const read = (): Revision[] => [
      ...new PageHistory(this.deciding.site, due.page).forward(due.first, due.last),
    ];
    if (!this.revisions.has(due)) this.revisions.set(due, unlessDamaged(read));
    return this.revisions.get(due);
  }

  private textOf(page: PageName): Buffer | undefined {
    const { site, config } = this.deciding;
    return readIfPresent(site.path(layout.pages, fileOf(page, config.settings.page_extension)));
  }

  private difference(page: PageName, from: number, to: number): string | undefined {
    const key = `${from} ${to} ${page}`;
    if (!this.differences.has(key)) {
      const state = { history: new PageHistory(this.deciding.site, page), text: this.textOf(page) };
      this.differences.set(
        key,
        unlessDamaged(() => differenceOf(textAt(state, from), textAt(state, to))),
      );
    }
    return this.differences.get(key);
  }

  private link(page: PageName, query?: Query): string {
    const { web } = this.deciding.config.settings;
    return web
      ? mailedLink(web, page, query)
      : 'To get the text of the page, write to it with "Update-Action: show".';
  }

  /** `mailable` is whose view the mail itself may hold. */
  private itemOn(page: PageName, turn: Turn, viewer: Viewer, mailable: Viewer): Item {
    const [first, last] = [turn[0], turn.at(-1) as Revision];
    const [from, to] = [first.revision - 1, last.revision];
    const named = (word: string, other?: PageName): string =>
      other && viewer.mayRead(other) ? ` ${word} "${other}"` : '';
    const usual = actions[first.action].onWeb(entryOf(first), named);
    const isNew = from === 0 && first.action !== 'rename';
    const deed = first.action === 'edit' ? 'edited the file by hand' : isNew ? 'created the page' : usual;
    const sentence =
      turn.length === 1
        ? `Revision ${to}: ${authorOf(first)} ${deed}.`
        : `Revisions ${first.revision} to ${to}: ${turn.length} changes by ${[...new Set(turn.map(authorOf))].join(', ')}.`;
    if (last.gone) return { sentence, link: '', isDeparture: last.movedTo !== undefined };
    const maySee = (one: Viewer): boolean => one.maySeeText(page, from) && one.maySeeText(page, to);
    if ((turn.length === 1 && first.action === 'rename') || !maySee(viewer))
      return { sentence, link: this.link(page) };
    const link = this.link(page, { action: 'diff', from, to });
    return {
      sentence,
      link,
      difference: maySee(mailable) ? () => this.difference(page, from, to) : undefined,
    };
  }

  /** For someone who may not see this part of the history: what they could find out by looking at the page. */
  private withoutHistory(page: PageName, { first }: Due): Item[] {
    const text = this.textOf(page);
    const history = unlessDamaged(() => new PageHistory(this.deciding.site, page, { revision: first - 1 }));
    if (digest(text ?? '') === (history?.last?.sha256 ?? digest(''))) return [];
    return [
      text ? { sentence: 'It has changed.', link: this.link(page) } : { sentence: 'It is gone.', link: '' },
    ];
  }

  /** `dues` are all of one page, oldest first. Undefined if there is nothing to tell. */
  on(dues: readonly [Due, ...Due[]], user: string, inClear: boolean): PageNews | undefined {
    const [{ page }] = dues;
    const viewer = this.everyone.as(user);
    if (!viewer.mayRead(page)) return undefined;
    const others = dues.flatMap((due) => this.revisionsOf(due) ?? []).filter(({ by }) => by?.user !== user);
    const listed = others.filter(({ revision }) => unlessDamaged(() => viewer.mayList(page, revision)));
    const turns = turnsOf(listed);
    const items = (
      turns.length > mostTurns ? [turns.slice(0, -1).flat() as Turn, ...turns.slice(-1)] : turns
    ).map((turn) => this.itemOn(page, turn, viewer, inClear ? this.everyone : viewer));
    if (items.length === 0) items.push(...this.withoutHistory(page, dues[0]));
    const movedTo = unlessDamaged(() => new PageHistory(this.deciding.site, page))?.last?.movedTo;
    return items.length > 0 ? { page, movedTo, items } : undefined;
  }
}
