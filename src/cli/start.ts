// What `npm start` does: makes the checkout a site, and shows the main job with a first update.
import fs from 'node:fs';
import path from 'node:path';
import { layout } from '../config/layout.js';
import { loadSettings } from '../config/load.js';
import { UsageError } from '../errors/failures.js';
import { createMessage, encryptMessage, generateKey, initSite, signMessage, type Site } from '../index.js';
import { fileOf, parsePageName } from '../protocol/page-name.js';
import watchCommand from './commands/watch.js';
import { printOutcomes } from './log.js';
import { exitCodeAfter, printData, printLines } from './output.js';

const page = parsePageName('Welcome');

/** The key that signs is thrown away, so that nobody can ever sign as this user again. */
async function sendFirstUpdate(site: Site): Promise<void> {
  const { publicKey, secretKey } = await generateKey('First update');
  await site.importKey(publicKey, { user: 'first-update' });
  await site.allow('first-update', `Update:${page}`);
  const text = 'This line arrived as signed and encrypted mail, through spool/incoming.';
  const signed = await signMessage(createMessage(text, { page }), secretKey);
  await site.deliver(await encryptMessage(signed, await site.publicKey()));
}

async function start(args: readonly string[]): Promise<void> {
  if (args.some((arg) => arg !== '--once')) throw new UsageError('The only option is "npm start -- --once".');
  const isNew = !fs.existsSync(layout.format) && !fs.existsSync(layout.settings);
  const site = await initSite('.', isNew ? { wiki: true, name: 'Wiki <wiki@example.org>' } : {});
  const file = path.join(layout.pages, fileOf(page, loadSettings(site.root).page_extension));
  printOutcomes(await site.run(), false);
  if (!fs.existsSync(file)) {
    await sendFirstUpdate(site);
    printOutcomes(await site.run(), false);
  }
  printLines(['', `${file}:`, '']);
  printData(fs.readFileSync(file));
  printLines([
    '',
    'To add your own key and write to a page, run in this folder:',
    '',
    '  gpg --export you@example.org | npx moinspool key import - --user you',
    '  npx moinspool allow you Update:Notes',
    '  printf \'Update-Page: Notes\\nDate: %s\\n\\nHello.\\n\' "$(date -R)" | gpg --clearsign | npx moinspool deliver',
    '',
  ]);
  if (args.length === 0) await watchCommand.run({ root: site.root, options: {}, args: [] });
}

try {
  await start(process.argv.slice(2));
} catch (error) {
  process.exitCode = exitCodeAfter(error);
}
