// What a site says of a mail's outer layer: by its key cards, and by openpgp. As a program, it takes the
// site, the file of the mail and the time, and prints that.
import fs from 'node:fs';
import { Entity } from '#dist/mime/entity.js';
import { defaultLimits } from '#dist/mime/limits.js';
import { formOf } from '#dist/schemes/openpgp/mail/forms.js';
import { peelQuickly } from '#dist/schemes/openpgp/quick/opener.js';
import { Site } from '#dist/site/site.js';

export async function verdictsOf(site, file, now) {
  const keyring = (await site.keyring()).openpgp;
  const form = formOf(Entity.parseMessage(fs.readFileSync(file), defaultLimits));
  const quick = await peelQuickly(form, keyring.cards, defaultLimits, now);
  const { peel } = await import('#dist/schemes/openpgp/mail/peel.js');
  const inside = await peel(form, keyring, defaultLimits, now, { encrypted: false }).catch(() => undefined);
  const thorough = inside ? (inside.verdict?.reason ?? 'good') : 'closed';
  return { quick: quick ? 'good' : 'not mine', thorough };
}

if (process.argv[1] === import.meta.filename) {
  const [root, file, now] = process.argv.slice(2);
  console.log(JSON.stringify(await verdictsOf(new Site(root), file, Number(now))));
}
