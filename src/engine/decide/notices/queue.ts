// Turns all that is due into one mail for each subscriber, by the rights and keys that hold now.
import type { Addressee } from '../../../actions/action.js';
import { layout } from '../../../config/layout.js';
import { covers } from '../../../config/permissions.js';
import { digest } from '../../../disk/digest.js';
import { asLocalFault, InputError, isFault } from '../../../errors/failures.js';
import { unsubscribeSubject } from '../../../mime/automatic.js';
import { rawField, textField } from '../../../mime/fields.js';
import { rewriteRecord } from '../../../plan/subscribers.js';
import type { PageName } from '../../../protocol/page-name.js';
import { mailto } from '../../../protocol/page-url.js';
import { buildClearMail, buildSiteMail } from '../../../protocol/readable-mail.js';
import { markLine, newMark, subjectOf, topicOf } from '../../../protocol/receipt-marks.js';
import { type Due, readDue, readSubscribers, type Subscriber } from '../../../spool/state/subscriptions.js';
import type { Deciding } from '../context.js';
import { fromAddress, outerSubjectField, queueReply, sealAsSite, siteHead } from '../site-mail/sending.js';
import { recordTopic } from '../site-mail/topics.js';
import { addresseeOf } from './addressee.js';
import { News, type PageNews } from './news.js';

const mostPages = 100;
const mostDifferences = 10;

function paragraphsOn(told: readonly PageNews[]): string[] {
  let left = mostDifferences;
  const paragraphs = told.slice(0, mostPages).flatMap(({ page, items }) => [
    `The page "${page}"`,
    ...items.map(({ sentence, difference, link }) => {
      const shown = difference && left-- > 0 ? difference() : undefined;
      return `${sentence}\n${shown ?? link}`.trimEnd();
    }),
  ]);
  return told.length > mostPages
    ? [...paragraphs, `More pages have changed: ${told.length - mostPages}.`]
    : paragraphs;
}

/** Under its old and its new name, a renamed page is one. The rename is told under the new. */
function withoutDepartures(told: readonly PageNews[]): { told: PageNews[]; only?: PageName } {
  const names = new Set(told.map(({ page }) => page));
  const hasMoved = ({ movedTo }: PageNews): boolean => movedTo !== undefined && names.has(movedTo);
  const [only, second] = told.filter((news) => !hasMoved(news));
  const shorter = told.map((news) =>
    hasMoved(news) ? { ...news, items: news.items.filter((item) => !item.isDeparture) } : news,
  );
  return { told: shorter.filter(({ items }) => items.length > 0), only: second ? undefined : only?.page };
}

/** `followed` is a subscription that led to the notice. */
function adviceOn(only: PageName | undefined, followed: PageName | undefined): string {
  const toAdd = only
    ? 'To add to the page, reply to this notice and leave it quoted.'
    : 'To add to one of these pages, write a new mail to it.';
  if (followed === undefined) return toAdd;
  const lines = followed === only ? 'only the line' : `the two lines "Update-Page: ${followed}" and`;
  return `${toAdd}\nTo stop following "${followed}", reply with ${lines} "Update-Action: unsubscribe".`;
}

/** The link names no page and holds no secret. The mail that it opens counts, like any other, for whoever signs it. */
async function listFields(deciding: Deciding): Promise<string> {
  const link = mailto(
    await fromAddress(deciding),
    unsubscribeSubject,
    'Update-Page: *\nUpdate-Action: unsubscribe\n',
  );
  return rawField('List-Unsubscribe', `<${link}>`);
}

async function queueNotice(
  deciding: Deciding,
  { user, pages }: Subscriber,
  { address, key }: Addressee,
  all: readonly PageNews[],
): Promise<void> {
  const [{ told, only }, mark] = [withoutDepartures(all), newMark(deciding.now)];
  const headline = only === undefined ? 'notices' : 'notice';
  const advice = adviceOn(
    only,
    pages.find((one) => all.some(({ page }) => covers(one, page))),
  );
  const text = `${[...paragraphsOn(told), advice, markLine(mark)].join('\n\n')}\n`;
  const head = (await siteHead(deciding, address, mark, 'auto-generated')) + (await listFields(deciding));
  const inside = head + textField('Subject', subjectOf(headline, only));
  const outside = key && `${head}X-Auto-Response-Suppress: All\r\n${outerSubjectField(key.scheme)}`;
  const mail = outside
    ? await sealAsSite(deciding, key, outside, buildSiteMail(inside, text))
    : buildClearMail(inside, text);
  queueReply(deciding, address, mail, digest(`notice ${user}`), `user:${user}`);
  recordTopic(deciding, mark, user, topicOf(headline, only));
}

/** Throws an InputError if the notice can never be made. */
async function tell(
  deciding: Deciding,
  news: News,
  subscriber: Subscriber,
  dues: readonly Due[],
): Promise<void> {
  const { user, signer, inClear } = subscriber;
  const byPage = new Map<PageName, [Due, ...Due[]]>();
  for (const due of dues) if (!byPage.get(due.page)?.push(due)) byPage.set(due.page, [due]);
  const addressee = await addresseeOf(deciding, user, signer);
  const told = [...byPage.values()].flatMap((ofPage) => news.on(ofPage, user, !addressee?.key) ?? []);
  if (told.length === 0) return;
  if (!addressee || !(addressee.key ?? inClear))
    throw new InputError(
      'None of their keys is valid, has an address and can be encrypted to. "moinspool user list" shows them.',
    );
  await queueNotice(deciding, subscriber, addressee, told);
}

/** A subscriber for whom a fault of the site is in the way stays due, and holds up no other. */
export async function planNotices(deciding: Deciding, warn: (message: string) => void): Promise<void> {
  const { site, plan } = deciding;
  const [all, news, waiting] = [readDue(site), new News(deciding), new Set<string>()];
  for (const subscriber of readSubscribers(site)) {
    const { user } = subscriber;
    const dues = all.filter(({ users }) => users.includes(user));
    try {
      if (dues.length > 0) await tell(deciding, news, subscriber, dues);
    } catch (error) {
      const mayPass = isFault(error) && !(error instanceof InputError);
      if (mayPass) waiting.add(user);
      // The message of a bug could quote a page.
      const cause = isFault(error) ? asLocalFault(error).message : 'Making it ran into a bug of moinspool.';
      warn(`The notice for ${user} ${mayPass ? 'waits' : 'was dropped'}: ${cause}`);
    }
  }
  if (all.every(({ users }) => users.every((user) => waiting.has(user))) && all.length > 0) return;
  const left = all.map((due) => ({ ...due, users: due.users.filter((user) => waiting.has(user)) }));
  rewriteRecord(
    plan,
    layout.noticesDue,
    left.filter(({ users }) => users.length > 0),
  );
}
