// Getting an edited text onto its page, without overwriting anything that its author has not seen.
import { InputError, LocalFault } from '../../errors/failures.js';
import { baseOfText } from '../../history/base.js';
import { Unreachable } from '../../transport/send-failures.js';
import { type Reply, requireAccepted } from '../../transport/http/reply.js';
import type { KeptEdit, Version } from './kept-edit.js';
import { PageRenamed, type RemotePage } from './remote-page.js';

/** So often a text is sent on a page whose revision moves while its text stays. */
const mostTries = 5;

const isApplied = ({ code, status }: Reply): boolean =>
  code === 200 && (status === 'applied' || status === 'duplicate');

function requireApplied(page: RemotePage, reply: Reply, meaning: string): void {
  if (isApplied(reply)) return;
  requireAccepted(page.site, reply);
  throw new LocalFault(`${page.site} has taken the message, but has not said that it is applied. ${meaning}`);
}

/** Notes what the site said to the message that was unanswered. False if it has refused it. */
function conclude(edit: KeptEdit, page: RemotePage, text: string, reply: Reply): boolean {
  if (reply.status === 'rejected') {
    edit.note({ unanswered: undefined });
    return false;
  }
  requireApplied(page, reply, 'It may still be; going on with this edit finds that out.');
  edit.note({ base: { text, exists: true }, dividers: undefined, unanswered: undefined });
  return true;
}

/** False if the page has changed too much for it, or is gone. */
async function offer(edit: KeptEdit, page: RemotePage, text: string, message: Buffer): Promise<boolean> {
  edit.note({ unanswered: { text, message: message.toString('base64') } });
  const reply = await page.send(message).catch((error: unknown) => {
    if (error instanceof Unreachable) edit.note({ unanswered: undefined });
    throw error;
  });
  // Whatever is refused for good, as by a web server on the way, need not be repeated.
  try {
    if (reply.reason !== 'stale' && reply.reason !== 'no-target') requireAccepted(page.site, reply);
  } catch (error) {
    if (error instanceof InputError) edit.note({ unanswered: undefined });
    throw error;
  }
  return conclude(edit, page, text, reply);
}

/** Sends the very message again whose fate is unknown, which a site takes for a duplicate. True if it is applied. */
export async function repeatUnanswered(edit: KeptEdit, page: RemotePage): Promise<boolean> {
  const { unanswered } = edit.state;
  if (!unanswered) return false;
  return conclude(edit, page, unanswered.text, await page.send(Buffer.from(unanswered.message, 'base64')));
}

/** Has the site merge `text` into the page. If it cannot, this gives what the page has now. */
export async function save(edit: KeptEdit, page: RemotePage, text: string): Promise<Version | undefined> {
  const { base } = edit.state;
  const hasChanged = (now: Version): boolean => now.text !== base.text || (base.exists && !now.exists);
  let { revision } = base;
  for (let tries = 0; tries < mostTries; tries++) {
    if (revision !== undefined) {
      const message = await page.signed(text, { action: base.exists ? 'change' : 'replace', base: revision });
      if (await offer(edit, page, text, message)) return undefined;
    }
    const now = await page.read().catch((error: unknown) => {
      // The new name has other revisions.
      if (error instanceof PageRenamed)
        edit.note({ page: error.newName, base: { ...base, revision: undefined } });
      throw error;
    });
    if (hasChanged(now)) return now;
    // A page that was deleted has revisions, which its site does not tell.
    revision = now.exists ? now.revision : baseOfText();
  }
  throw new LocalFault(
    `The site keeps finding the text stale, though "${page.name}" reads as before. Try again later, and ask its administrator whether it runs this release.`,
  );
}
