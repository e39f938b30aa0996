// What `npm start` does: makes the checkout a wiki, writes a few pages by signed mail, and serves them.
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { layout } from '../../config/layout.js';
import { loadSettings } from '../../config/load.js';
import { makeFolder, replaceFile } from '../../disk/write.js';
import { UsageError } from '../../errors/failures.js';
import { createMessage, encryptMessage, generateKey, initSite, signMessage, type Site } from '../../index.js';
import { fileOf, parsePageName } from '../../protocol/page-name.js';
import { serve } from '../../service/serve.js';
import { guest, writeCommand } from '../../web/demo.js';
import { siteOf } from '../input.js';
import { printOutcomes, untilStopped } from '../reports/outcomes.js';
import { exitCodeAfter, printData, printLines } from '../output.js';
import { type SampleMail, sampleMails } from './sample-pages.js';

/** With an address, the pages would offer to write by mail, and no mail can reach this wiki. */
const settings = `# The demo's settings. It has no mail address, and sends no receipts. For a real wiki, see docs/first-wiki.md.
require_signed_target: true
subject_is_page: true
trim_mail: true
html: markdown
page_extension: .md
web: { public: ['*'] }
`;

/** Its secret stays in the site's key folder. A guest whose key or rights were taken away does not get new ones. */
async function welcomeGuest(site: Site): Promise<void> {
  if ((await siteOf({ root: site.root, options: {} }).config()).actions.has(guest)) return;
  await site.importKey((await generateKey(guest)).secretKey, { user: guest });
  await site.allow(guest, 'Update:*', 'Replace:*', 'Store:*');
}

/** The keys that sign are thrown away, so that nobody can ever sign as these users again. */
async function sendSamples(site: Site, mails: readonly SampleMail[]): Promise<void> {
  const secrets = new Map<string, string>();
  for (const user of new Set(mails.map(({ by }) => by))) {
    const { publicKey, secretKey } = await generateKey(user);
    await site.importKey(publicKey, { user });
    secrets.set(user, secretKey);
  }
  for (const { by, page, text, action } of mails) {
    await site.allow(by, `${action ? 'Replace' : 'Update'}:${page}`);
    const signed = await signMessage(createMessage(text, { page, action }), secrets.get(by) ?? '');
    await site.deliver(await encryptMessage(signed, await site.publicKey()));
  }
}

/** The usual port, or 0 for any other if that is taken. */
async function freePort(host: string, port: number): Promise<number> {
  const probe = net.createServer().listen(port, host);
  try {
    await once(probe, 'listening');
    await once(probe.close(), 'close');
    return port;
  } catch {
    return 0;
  }
}

async function start(args: readonly string[]): Promise<void> {
  if (args.some((arg) => arg !== '--once')) throw new UsageError('The only option is "npm start -- --once".');
  if (!fs.existsSync(layout.format) && !fs.existsSync(layout.settings)) {
    makeFolder(layout.config);
    replaceFile(layout.settings, settings);
  }
  const site = await initSite('.', { name: 'Wiki' });
  await welcomeGuest(site);
  const { page_extension: extension, web } = loadSettings(site.root);
  const fileFor = (page: string): string => path.join(layout.pages, fileOf(parsePageName(page), extension));
  const file = fileFor('Welcome');
  printOutcomes(await site.run(), false);
  if (!fs.existsSync(file)) {
    await sendSamples(
      site,
      sampleMails.filter(({ page }) => !fs.existsSync(fileFor(page))),
    );
    printOutcomes(await site.run(), false);
  }
  printLines(['', `${file}:`, '']);
  printData(fs.readFileSync(file));
  printLines([
    '',
    `To write to a page, run this in this folder${args.length > 0 ? '' : ', in a second terminal'}. Any name after --page will do, and a new one makes a page.`,
    '',
    `  ${writeCommand}${args.length > 0 ? ' && npx moinspool run' : ''}`,
    '',
  ]);
  if (args.length > 0) return;
  const host = '127.0.0.1';
  await serve(siteOf({ root: site.root, options: {} }), {
    host,
    port: await freePort(host, 8025),
    ...untilStopped(),
    onListening: (origin) =>
      printLines([
        web
          ? `The wiki is running at ${origin}/ until you press Ctrl-C.`
          : `Mail is taken at ${origin}/. To read the pages there too, add "web: { public: ['*'] }" to ${layout.settings}.`,
      ]),
  });
}

try {
  await start(process.argv.slice(2));
} catch (error) {
  process.exitCode = exitCodeAfter(error);
}
