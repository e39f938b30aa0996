// A wiki on which alice writes, and bob (OpenPGP) and carol (DKIM) may subscribe.
import { simpleParser } from 'mailparser';
import { makeVouchingWiki, vouched } from './dkim.js';
import { alice, bob, bytesOf, openFromSite } from './mail.js';
import { allRights } from './site.js';
import { mail } from './wiki.js';

/** The pages below Open are public. `rights` are those of bob and of carol. */
export async function makeFollowedWiki(rights = 'Update:* Read:*', settings = {}) {
  const web = "{ public: ['Open/*'], url: https://wiki.example.org }";
  const site = await makeVouchingWiki({ web, ...settings });
  const grant = (line) =>
    site.write('config/actions.yaml', `alice: ${allRights} Read:*\nbob: ${line}\ncarol: ${line}\n`);
  grant(rights);
  const told = new Map();
  /** The mail that has gone to someone since the last look, as they read it. */
  async function inbox(name) {
    const all = site.sent().filter(({ args }) => args.includes(`-- ${name}@`));
    const fresh = all.slice(told.get(name) ?? 0);
    told.set(name, all.length);
    return Promise.all(
      fresh.map(async ({ mail: raw }) => {
        const reader = { alice, bob }[name];
        return {
          ...(await simpleParser(bytesOf(reader ? await openFromSite(raw, reader, site) : raw))),
          raw,
        };
      }),
    );
  }
  const mailBy = (name, Subject, text, headers = {}) =>
    name === 'carol'
      ? vouched(`${text}\n`, { Subject, ...headers })
      : mail(`${text}\n`, { Subject, ...headers }, { by: { alice, bob }[name] });
  return Object.assign(site, {
    grant,
    inbox,
    mailBy,
    writes: (name, page, text) => site.applies(mailBy(name, page, text)),
    follows: (name, page) => site.applies(mailBy(name, page, 'Update-Action: subscribe')),
    /** Alice's mails, each a page and a text, in one run. */
    async backlog(...mails) {
      for (const [page, text] of mails) site.drop(await mailBy('alice', page, text));
      return site.run();
    },
    followedBy: async (name) =>
      JSON.parse(await site.prints(['user', 'list', '--json'])).find(({ user }) => user === name)
        ?.subscriptions,
  });
}
