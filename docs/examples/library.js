// node library.js FOLDER: makes a site there, and changes a page by signed and encrypted mail.
import fs from 'node:fs';
import { createMessage, encryptMessage, generateKey, initSite, signMessage } from 'moinspool';

const site = await initSite(process.argv[2] ?? 'example-site');

const key = await generateKey('Build server <ci@example.org>');
await site.importKey(key.publicKey, { user: 'ci' });
await site.allow('ci', 'Update:Logs/*');

const message = createMessage('Build 17 passed.', { page: 'Logs/Builds' });
const signed = await signMessage(message, key.secretKey);
await site.deliver(await encryptMessage(signed, await site.publicKey()));

for (const { status, user, pages } of await site.run()) console.log(status, user, pages);
console.log(fs.readFileSync(`${site.root}/spool/pages/Logs/Builds.txt`, 'utf8'));
