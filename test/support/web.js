// The web view without a server or threads: what a thread would answer, asked in this process.
import fs from 'node:fs';
import { Site } from '#dist/site/site.js';
import { Router } from '#dist/web/router.js';
import { DomUtils, parseDocument } from 'htmlparser2';
import { alice, signed, update, utf8 } from './mail.js';
import { allRights } from './site.js';
import { makeWiki } from './wiki.js';

/** An answer, with its `text`, the `words` of its main part, and ways to look into its markup. */
export function examined({ status, headers, body, file }, more = {}) {
  const bytes = file ? fs.readFileSync(file) : Buffer.from(body ?? []);
  const document = parseDocument(bytes.toString());
  const words = (node) => DomUtils.textContent(node).replace(/\s+/g, ' ').trim();
  const find = (name) =>
    DomUtils.findAll(
      ({ tagName, attribs }) =>
        tagName === name ||
        ('class' in attribs && attribs.class.split(' ').some((own) => `.${own}` === name)),
      document.children,
    );
  return {
    ...more,
    status,
    headers,
    bytes,
    text: bytes.toString(),
    words: words(find('main')),
    elements: DomUtils.findAll(() => true, document.children),
    /** The text of each element with this tag, or with a dot, this class. */
    all: (name) => find(name).map(words),
    /** The text in its box, whose entities the parser leaves alone. */
    boxed: find('textarea').map((box) => DomUtils.textContent(parseDocument(DomUtils.textContent(box))))[0],
    href: (label) => find('a').find((link) => words(link) === label)?.attribs.href,
  };
}

let mails = 0;

/** A wiki of Markdown pages. Alice may do everything, and Bob may write, and read `Team/*`. */
export async function makeWebWiki(web = "{public: ['*']}", settings = {}, options = {}) {
  const actions = `alice: ${allRights} Read:*\nbob: Update:* Store:* Read:Team/*\n`;
  return withWebView(await makeWiki({ page_extension: '.md', web, ...settings }, { actions, ...options }));
}

export function withWebView(site) {
  const folder = new Site(site.root, { takesExport: true });
  const router = new Router(folder);
  const get = async (target, { session, now = Date.now(), method = 'GET' } = {}) => {
    // A slow machine must not make the catalogue of a small site lag behind an edit by hand.
    router.catalogue.lifetime = 0;
    const answer = await router.respond({ method, target, sessions: session ? [session] : [], now });
    return examined(answer, { isPrivate: answer.isPrivate, keep: answer.keep });
  };
  return Object.assign(site, {
    folder,
    get,
    /** Applies updates, each a page, a text, and perhaps more headers and a signer. */
    async writes(...updates) {
      for (const [page, text, headers = {}, by = alice] of updates) {
        const head = {
          'Update-Page': utf8(page),
          'Message-ID': `<${++mails}@moinspool.invalid>`,
          ...headers,
        };
        site.drop(await signed(update(utf8(text), head), by));
      }
      const refused = (await site.run()).find(({ status }) => status !== 'applied');
      if (refused) throw new Error(refused.detail);
    },
    async linkFor(user) {
      const { pathname, search } = new URL((await site.prints(['web', 'link', user])).trim());
      return { pathname, target: `/${search}` };
    },
    async signIn(user) {
      return { session: sessionIn(await get((await this.linkFor(user)).target, { method: 'POST' })) };
    },
  });
}

export const sessionIn = ({ headers }) => /^moinspool_session=(\w+)/.exec(String(headers['set-cookie']))?.[1];

export const replace = { 'Update-Action': 'replace' };

export const png = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');
