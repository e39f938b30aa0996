// Saves the bytecode of the bundle for `run`, once that has applied a mail on a throwaway wiki. So the cache holds what
// an ordinary run needs, and no more: with every function in it, reading it takes a fifth of such a run.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { codeCacheOf, compileBundle, exportsOf } from '#dist/cli/code-cache.js';
import { createMessage, encryptMessage, generateKey, initSite, signMessage } from '#dist/index.js';

const file = process.argv[2];
const root = fs.mkdtempSync(path.join(os.tmpdir(), 'moinspool-build-'));
try {
  const site = await initSite(root, { name: 'Wiki <wiki@example.invalid>', wiki: true });
  // The receipt goes nowhere.
  fs.appendFileSync(path.join(root, 'config/site.yaml'), `\nsendmail: [/bin/sh, -c, 'cat > /dev/null']\n`);
  const { publicKey, secretKey } = await generateKey('Author <author@example.invalid>');
  await site.importKey(publicKey, { user: 'author' });
  await site.allow('author', 'Update:*');
  const signed = await signMessage(createMessage('Hello.', { page: 'Notes' }), secretKey);
  await site.deliver(await encryptMessage(signed, await site.publicKey()));

  const script = compileBundle(file);
  await Object(exportsOf(script, file)).runWith({ root, options: {}, args: [] });
  fs.writeFileSync(codeCacheOf(file), script.createCachedData());
} finally {
  fs.rmSync(root, { recursive: true });
}
