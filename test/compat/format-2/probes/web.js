// The routes of the web view. Its HTML is for people, and may change.
import { createHash } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import * as openpgp from 'openpgp';
import { sha256 } from '#support/files.js';
import { bytesOf, openFromSite } from '#support/mail.js';
import { mail } from '#support/wiki.js';
import { serving } from '../../folder.js';
import { alice, changeSetting, upgradedSample, wiki } from '../sample.js';

/** The name of `wiki@…` in a Web Key Directory: its SHA-1 in z-base-32. */
const keyName = [...createHash('sha1').update('wiki').digest()]
  .map((byte) => byte.toString(2).padStart(8, '0'))
  .join('')
  .replace(/.{5}/g, (bits) => 'ybndrfg8ejkmcpqxot1uwisza345h769'[parseInt(bits, 2)]);

function visitor(url) {
  const get = (target, options) => fetch(new URL(target, url), { redirect: 'manual', ...options });
  return {
    get,
    text: async (target) => (await get(target)).text(),
    /** The status, the content type, and where a redirect leads. */
    ask: async (target, options) => {
      const answer = await get(target, options);
      await answer.arrayBuffer();
      const location = answer.headers.get('location');
      return `${answer.status} ${location ? `to ${location}` : answer.headers.get('content-type')}`;
    },
  };
}

const pageViews =
  'show raw raw&rev=3 signers blame history backlinks diff diff&from=3 diff&from=3&to=8 history&part=1 proof&rev=1 no-such-view';
const siteViews = 'index recent feed search&q=garden help key login style icon';

export const probes = {
  async 'each route of the old wiki answers as it did'(release, see) {
    const folder = await upgradedSample(release);
    await folder.open().run();
    const files = folder.list('spool/attachments/Team%2FGarden');
    const attachments = files.map((name) => `/Team/Garden?action=attachment&name=${name}`);
    await serving(folder, async (url) => {
      const { ask, get, text } = visitor(url);
      for (const target of [
        ...['/', '/Notes', '/Notes?rev=3', '/Notes?rev=99', '/Team/Plan', '/Draft', '/Gone'],
        ...['/Nowhere', '/health', '/health?action=show', '/Inbox?action=store'],
        ...pageViews.split(' ').map((action) => `/Notes?action=${action}`),
        ...siteViews.split(' ').map((action) => `/?action=${action}`),
        ...attachments,
        ...['', 'example.org/'].flatMap((domain) =>
          ['policy', `hu/${keyName}`].map((name) => `/.well-known/openpgpkey/${domain}${name}`),
        ),
      ])
        see(target, await ask(target));
      see('HEAD', await ask('/Notes', { method: 'HEAD' }));
      see('DELETE', await ask('/Notes', { method: 'DELETE' }));
      const etag = (await get('/Notes', { method: 'HEAD' })).headers.get('etag') ?? '';
      see('If-None-Match', (await get('/Notes', { headers: { 'if-none-match': etag } })).status);

      // What was taken back is for users with Read. A link signs in by a POST where a GET does not.
      const link = new URL((await folder.json('web link alice')).json[0].url);
      const cookieBy = async (method) => (await get(link.search, { method })).headers.get('set-cookie');
      const headers = { cookie: String((await cookieBy('GET')) ?? (await cookieBy('POST'))).split(';')[0] };
      const revisions = Array.from({ length: 12 }, (_, index) => `/Notes?action=raw&rev=${index + 1}`);
      see(
        'each revision',
        await Promise.all(revisions.map(async (target) => (await get(target, { headers })).text())),
      );
      see('/Gone?rev=1', await ask('/Gone?rev=1', { headers }));
      for (const target of attachments)
        see(`bytes of ${target}`, sha256(new Uint8Array(await (await get(target)).arrayBuffer())));
      const key = await openpgp.readKey({ armoredKey: await text('/?action=key') });
      see('key', key.getFingerprint().toUpperCase());
      const body = bytesOf(await mail('By HTTP.\n', { Subject: 'Notes' }, { by: alice }));
      see('PUT', await ask('/Notes', { method: 'PUT', body }));
    });
  },

  async 'the web settings count, and a link signs a user in'(release, see) {
    const folder = await upgradedSample(release);
    await folder.open().run();
    await serving(folder, async (url) => {
      const { ask, get, text } = visitor(url);
      changeSetting(folder, 'web', "{ public: ['*'], proofs: true }");
      for (const action of ['proof', 'signer-key']) see(action, await ask(`/Notes?action=${action}&rev=1`));
      const isHeading = async () => /<h\d[^>]*>(?:<[^>]*>)*The garden/.test(await text('/Team/Garden'));
      const byDefault = await isHeading();
      const web =
        "{ public: [Notes, Team/Garden], url: 'https://example.org/wiki', home: Notes, syntax: plain, history: false }";
      changeSetting(folder, 'web', web);
      see('Markdown is rendered', { byDefault, asPlain: await isHeading() });
      see('home', (await text('/wiki/')).includes('The last words.'));
      for (const target of ['/wiki/Notes', '/Notes', '/wiki/Notes?rev=3', '/wiki/Forms', '/wiki/health'])
        see(target, await ask(target));

      const { code, json } = await folder.json('web link alice');
      const link = new URL(json[0].url);
      see('web link', { code, ...json[0], url: link.origin + link.pathname });
      // The release signs in at once. Later ones show a button, which posts to the same address.
      let followed = await get(link.pathname + link.search);
      if (followed.ok) followed = await get(link.pathname + link.search, { method: 'POST' });
      see('link', { status: followed.status, location: followed.headers.get('location') });
      see('used link', await ask(link.pathname + link.search));
      const headers = { cookie: followed.headers.getSetCookie()[0].split(';')[0] };
      for (const target of ['/wiki/Forms', '/wiki/Notes?rev=3', '/wiki/Inbox?action=store'])
        see(`signed in: ${target}`, await ask(target, { headers }));
      see('logout', await ask('/wiki/?action=logout', { method: 'POST', headers }));
      see('signed out', await ask('/wiki/Forms', { headers }));

      const before = new Set(folder.sent().map((sent) => sent.mail));
      const body = new URLSearchParams({ address: 'alice@example.org' });
      see('sign-in form', (await get('/wiki/?action=login', { method: 'POST', body })).status);
      const deadline = AbortSignal.timeout(60_000);
      while (folder.list('sent').length === before.size || folder.list('spool/outbox/new').length > 0)
        await setTimeout(20, undefined, { signal: deadline });
      const [mailed] = folder.sent().filter((sent) => !before.has(sent.mail));
      see('link by mail', {
        args: mailed.args,
        hasLink: (await openFromSite(mailed.mail, alice, wiki)).includes('https://example.org/wiki'),
      });

      changeSetting(folder, 'web');
      see('without web', await ask('/Notes'));
    });
  },
};
