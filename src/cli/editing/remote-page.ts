// A page on its site. An edited text gets onto it without overwriting anything that its author has not seen.
import { InputError, LocalFault, UsageError } from '../../errors/failures.js';
import { baseOfText } from '../../history/base.js';
import { composeMessage } from '../../protocol/sender/outgoing.js';
import { countDividers, merge } from '../../text/merge.js';
import { type Reply, requireAccepted } from '../../transport/http/reply.js';
import { Unreachable } from '../../transport/send-failures.js';
import type { Target } from '../../transport/sender/post.js';
import { warn } from '../output.js';
import { AskedSite } from '../sending/asking.js';
import { type AuthorCall, authorOf, requireConfidential } from '../sending/author.js';
import { asPageText, type KeptEdit, type Version } from './kept-edit.js';
import { type EditedPage, editOnce, type Manner, pauseForReading } from './rounds.js';

/** So often a text is sent on a page whose revision moves while its text stays. */
const mostTries = 5;

/** An `edit` that is under way is told if the page has been renamed. */
async function readPage(site: AskedSite, name: string, edit?: KeptEdit): Promise<Version> {
  const author = await authorOf(site.call, site.target);
  const request = await author.seal(composeMessage([], { action: 'show', page: name }));
  const reply = await site.ask(request);
  // Nobody signs a refusal. If it is false, or the page was deleted under this name, a replace with the base 0 is stale.
  if (reply.reason === 'no-target') return { text: '', exists: false, revision: 0 };
  if (reply.reason === 'not-permitted')
    throw new InputError(
      `${site.name} does not let you read "${name}" (not-permitted). Check the name, or ask its administrator for the permissions Read and Replace on it.`,
    );
  const { page, text, base } = await site.pageIn(reply, request, author);
  if (page === name) return { text: asPageText(text), exists: true, revision: base };
  // The new name has other revisions.
  edit?.note({ page, base: { ...edit.state.base, revision: undefined } });
  throw new InputError(
    `The page "${name}" has been renamed to "${page}". Edit it under its new name. To start another page "${name}", use "moinspool send --action replace --base 0".`,
  );
}

/** Notes what the site said to the message that was unanswered. False if it has refused it. */
function conclude(edit: KeptEdit, site: AskedSite, text: string, reply: Reply): boolean {
  if (reply.status === 'rejected') {
    edit.note({ unanswered: undefined });
    return false;
  }
  if (reply.code !== 200 || (reply.status !== 'applied' && reply.status !== 'duplicate')) {
    requireAccepted(site.name, reply);
    throw new LocalFault(
      `${site.name} has taken the message, but has not said that it is applied. It may still be; going on with this edit finds that out.`,
    );
  }
  edit.note({ base: { text, exists: true }, dividers: undefined, unanswered: undefined });
  return true;
}

/** False if the page has changed too much for it, or is gone. */
async function offer(edit: KeptEdit, site: AskedSite, text: string, message: Buffer): Promise<boolean> {
  edit.note({ unanswered: { text, message: message.toString('base64') } });
  const reply = await site.ask(message).catch((error: unknown) => {
    if (error instanceof Unreachable) edit.note({ unanswered: undefined });
    throw error;
  });
  // Whatever is refused for good, as by a web server on the way, need not be repeated.
  try {
    if (reply.reason !== 'stale' && reply.reason !== 'no-target') requireAccepted(site.name, reply);
  } catch (error) {
    if (error instanceof InputError) edit.note({ unanswered: undefined });
    throw error;
  }
  return conclude(edit, site, text, reply);
}

/** Has the site merge `text` into the page. If it cannot, this gives what the page has now. */
async function save(edit: KeptEdit, site: AskedSite, text: string): Promise<Version | undefined> {
  const { base, page } = edit.state;
  const action = base.exists ? 'change' : 'replace';
  let { revision } = base;
  for (let tries = 0; tries < mostTries; tries++) {
    if (revision !== undefined) {
      // The author is looked up for each message, or one that follows hours of typing would bear an old time.
      const { seal } = await authorOf(site.call);
      const message = await seal(composeMessage([text], { action, base: revision, page }));
      if (await offer(edit, site, text, message)) return undefined;
    }
    const now = await readPage(site, page, edit);
    if (now.text !== base.text || (base.exists && !now.exists)) return now;
    // A page that was deleted has revisions, which its site does not tell.
    revision = now.exists ? now.revision : baseOfText();
  }
  throw new LocalFault(
    `The site keeps finding the text stale, though "${page}" reads as before. Try again later, and ask its administrator whether it runs this release.`,
  );
}

/** Brings what others have changed into the file. False if the page then has all that the file has. */
function takeIn(now: Version, edit: KeptEdit): boolean {
  const { base, page } = edit.state;
  if (!now.exists) {
    edit.note({ base: now });
    throw new InputError(
      `The page "${page}" was deleted or renamed while you were editing, so your text was not applied. Going on creates it again.`,
    );
  }
  const { text, conflicts } = merge(edit.read(), base.text, now.text);
  // The text goes first. After a crash between the two, the new base with the old text would undo the others' work.
  edit.write(text);
  edit.note({ base: now, dividers: conflicts > 0 ? countDividers(text) - conflicts : undefined });
  if (text === now.text) return false;
  const places = conflicts === 1 ? '1 place conflicts' : `${conflicts} places conflict`;
  warn(
    `Someone has changed "${page}" meanwhile. ${
      conflicts > 0
        ? `${places} with your changes: choose the text between <<<<<<< and >>>>>>>, and take the markers out.`
        : 'Their changes are merged with yours. Check the result, and leave the editor to send it.'
    }`,
  );
  return true;
}

/** From the editor to the page and, where someone else was quicker, back to the editor. */
async function editUntilSaved(site: AskedSite, edit: KeptEdit, manner: Manner) {
  const { unanswered: last } = edit.state;
  // The very message whose fate is unknown goes again, and a site takes it for a duplicate.
  let wasApplied =
    last && conclude(edit, site, last.text, await site.ask(Buffer.from(last.message, 'base64')));
  // An editor with a window of its own may have saved more while the text was on its way.
  while (!wasApplied || edit.read() !== edit.state.base.text) {
    const text = await editOnce(edit, manner);
    if (text === undefined) break;
    const now = await save(edit, site, text);
    if (!now) wasApplied = true;
    else if (takeIn(now, edit)) await pauseForReading();
    else break;
  }
  return { status: wasApplied ? 'applied' : 'unchanged', checkpoint: site.checkpoint };
}

export async function remotePage(call: AuthorCall, target: Target, name: string): Promise<EditedPage> {
  requireConfidential(call, target);
  const site = await AskedSite.at(call, target);
  if (!site.isKnown)
    throw new UsageError(
      "The site's key must check the text that it sends. Name it with --encrypt or --site-key.",
    );
  return {
    site: site.name,
    name,
    read: () => readPage(site, name),
    finish: (edit, manner) => editUntilSaved(site, edit, manner),
  };
}
