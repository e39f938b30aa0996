import { digest } from '../../../disk/digest.js';
import { addToMaildir, makeMaildir } from '../../../disk/maildir-delivery.js';
import { freshName, listMaildir } from '../../../disk/maildir.js';
import { UsageError } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { asMbox } from '../../../mime/mbox.js';
import { type FetchResult, parseFetchCommand } from '../../../protocol/fetch.js';
import { pageOfTarget, parseTarget } from '../../../transport/sender/post.js';
import { defineCommand } from '../../command.js';
import { gpgOption } from '../../keys/key-arguments.js';
import { flushOutput, printData, printLines, report, warn } from '../../output.js';
import { AskedSite } from '../../sending/asking.js';
import { authorOf, requireConfidential, sshOption } from '../../sending/author.js';
import { fetchMail } from '../../sending/fetching.js';

/** The name ends in a hash of the message, so that one which is fetched twice is saved once. */
async function saveTo(maildir: string, results: readonly FetchResult[]): Promise<void> {
  const held = new Set(listMaildir(maildir).map(({ name }) => /_(\w+)\.moinspool$/.exec(name)?.[1]));
  for (const message of results.flatMap(({ messages }) => messages)) {
    const hash = digest(message).slice(0, 24);
    if (!held.has(hash)) await addToMaildir(maildir, [message], 0o600, freshName(`_${hash}`));
    held.add(hash);
  }
}

function show(
  results: readonly FetchResult[],
  { json, maildir }: { json?: boolean; maildir?: string },
): void {
  const lines = results.map(({ word, ok, text }) => `${word} ${ok ? 'OK' : 'ERR'} ${text}`);
  const printsMail = maildir === undefined && results.some(({ word }) => word === 'RETR');
  if (json) {
    const entries = results.map(({ word, ok, text, messages }) => ({
      command: word,
      status: ok ? 'OK' : 'ERR',
      text,
      base64: printsMail && word === 'RETR' ? messages.map((one) => one.toString('base64')) : undefined,
    }));
    report(true, { results: entries });
  } else if (printsMail) {
    process.stderr.write(lines.map((line) => `${printable(line)}\n`).join(''));
    for (const message of results.flatMap(({ messages }) => messages)) printData(asMbox(message, Date.now()));
  } else printLines(lines);
}

export const fetchCommand = defineCommand({
  summary: "Count, collect and delete the mail in a page's store; exit 65 after an ERR",
  args: 'TARGET COMMAND...',
  options: {
    sign: { value: 'KEY', help: 'Your key, which also decrypts the answer' },
    ...sshOption,
    'site-key': { value: 'KEY', help: "The site's key; a folder's own by default" },
    page: { value: 'NAME', help: "The page; the URL's path by default" },
    maildir: {
      value: 'DIR',
      help: 'Save mail there. Else it is printed as an mbox, and results go to standard error',
    },
    ...gpgOption,
  },
  example:
    "moinspool fetch https://wiki.example.org/Inbox STAT 'RETR 2' 'DELE 2' --sign secret.asc --site-key site.asc --maildir Mail",
  async run(call) {
    const [name = '', ...commands] = call.args;
    const { sign: key, ssh, 'site-key': siteKey, maildir, page } = call.options;
    const target = parseTarget(name);
    for (const command of commands.map(parseFetchCommand)) {
      if ('ok' in command)
        throw new UsageError(
          `${command.word}: ${command.text} A command with a count needs quotes: 'RETR 2'.`,
        );
    }
    if ((key ?? ssh) === undefined) throw new UsageError('Name your key with --sign KEY or --ssh KEY.');
    requireConfidential(call, target);
    if ((siteKey ?? ssh) === undefined && 'url' in target)
      throw new UsageError("Name the site's key with --site-key KEY, so that its answer can be checked.");
    const site = await AskedSite.at(call, target, 'encrypt');
    const author = await authorOf(call, target);
    if (maildir !== undefined) makeMaildir(maildir, 0o700);

    const results = await fetchMail(site, author, {
      page: page ?? pageOfTarget(target),
      commands,
      hasMaildir: maildir !== undefined,
      async save(answered, isResumed) {
        if (isResumed) warn('First comes the answer to an earlier fetch that did not finish.');
        if (maildir !== undefined) await saveTo(maildir, answered);
        show(answered, call.options);
        await flushOutput();
      },
    });
    return results.every(({ ok }) => ok) ? 0 : 65;
  },
});
