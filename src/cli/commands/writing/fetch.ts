import { findKey } from '../../../admin/keys/held-keys.js';
import { digest } from '../../../disk/digest.js';
import { addToMaildir, makeMaildir } from '../../../disk/maildir-delivery.js';
import { freshName, listMaildir } from '../../../disk/maildir.js';
import { UsageError } from '../../../errors/failures.js';
import { printable } from '../../../errors/printable.js';
import { asMbox } from '../../../mime/mbox.js';
import { fingerprintOf } from '../../../schemes/openpgp/keys/key.js';
import { encryptTo } from '../../../schemes/openpgp/mail/seal.js';
import { type FetchResult, parseFetchCommand } from '../../../protocol/fetch.js';
import { askLocally } from '../../../service/ask-locally.js';
import { fetchMail } from '../../../transport/sender/fetch.js';
import { put } from '../../../transport/http/client.js';
import { nameOf, pageOfTarget, parseTarget } from '../../../transport/sender/post.js';
import { defineCommand, jsonOption } from '../../command.js';
import { siteOf } from '../../input.js';
import { gpgOption, openingContextFor, publicKeysFor, signerFor } from '../../keys/key-arguments.js';
import { flushOutput, printData, printLines, report, warn } from '../../output.js';

/** The name ends in a hash of the message, so that one which is fetched twice is saved once. */
async function saveTo(maildir: string, messages: readonly Buffer[]): Promise<void> {
  makeMaildir(maildir, 0o700);
  const held = new Set(listMaildir(maildir).map(({ name }) => /_(\w+)\.moinspool$/.exec(name)?.[1]));
  for (const message of messages) {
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
    const entries = results.map(({ word, ok, text, messages }) => {
      return {
        command: word,
        status: ok ? 'OK' : 'ERR',
        text,
        ...(printsMail &&
          word === 'RETR' && { base64: messages.map((message) => message.toString('base64')) }),
      };
    });
    report(true, { results: entries }, () => []);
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
    'site-key': { value: 'KEY', help: "The site's key; a folder's own by default" },
    page: { value: 'NAME', help: "The page; the URL's path by default" },
    maildir: {
      value: 'DIR',
      help: 'Save mail there. Else it is printed as an mbox, and results go to standard error',
    },
    ...gpgOption,
    ...jsonOption,
  },
  example:
    "moinspool fetch https://wiki.example.org/Inbox STAT 'RETR 2' 'DELE 2' --sign secret.asc --site-key site.asc --maildir Mail",
  async run(call) {
    const {
      args: [name = '', ...commands],
      options,
    } = call;
    const { sign: own, 'site-key': siteKey, maildir } = options;
    const target = parseTarget(name);
    const local = (folder: string): ReturnType<typeof siteOf> => siteOf({ ...call, root: folder });
    for (const command of commands.map(parseFetchCommand)) {
      if ('ok' in command)
        throw new UsageError(
          `${command.word}: ${command.text} A command with a count needs quotes: 'RETR 2'.`,
        );
    }
    if (own === undefined) throw new UsageError('Name your key with --sign KEY.');
    if (siteKey === undefined && 'url' in target)
      throw new UsageError("Name the site's key with --site-key KEY, so that its answer can be checked.");
    const siteKeys =
      siteKey === undefined
        ? [await findKey(local(nameOf(target)))]
        : await publicKeysFor(call, siteKey, 'encrypt');
    const { sign, fingerprint } = await signerFor(call, own);
    if (maildir !== undefined) makeMaildir(maildir, 0o700);

    const results = await fetchMail(
      {
        target: nameOf(target),
        ask: (request) =>
          'url' in target ? put(target.url, request) : askLocally(local(target.folder), request),
        page: options.page ?? pageOfTarget(target),
        requester: fingerprint,
        wrapping: { sign, encrypt: encryptTo(siteKeys, Date.now()) },
        opening: await openingContextFor(call, [own], Date.now(), siteKeys),
        siteKeys: siteKeys.map(fingerprintOf),
        expectsMail: maildir !== undefined || commands.some((command) => /^\s*RETR/i.test(command)),
        async save(answered, isResumed) {
          if (isResumed) warn('First comes the answer to an earlier fetch that did not finish.');
          if (maildir !== undefined)
            await saveTo(
              maildir,
              answered.flatMap(({ messages }) => messages),
            );
          show(answered, options);
          await flushOutput();
        },
      },
      commands,
    );
    return results.every(({ ok }) => ok) ? 0 : 65;
  },
});
