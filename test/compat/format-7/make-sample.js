// Has the release write a wiki with imported pages, and with replies that its reader trims too little.
import { execFileSync } from 'node:child_process';
import { mock } from 'node:test';
import { temporaryFolder } from '#support/files.js';
import { folderWith } from '#support/imports.js';
import { moinWiki } from '#support/moin.js';
import { mail } from '#support/wiki.js';
import { Making, start, testKey } from '../making.js';

/** Every setting that a probe depends on is named, so that none rests on a default. */
const settings = `addresses: [wiki@example.org]
require_signed_target: true
subject_is_page: true
trim_mail: true
html: markdown
page_extension: .md
receipts: false
web: { public: ['*'] }
retention: { rejected: forever, responses: forever }
`;

function repository() {
  const cwd = temporaryFolder();
  const git = (...args) => execFileSync('git', args, { cwd, env: { PATH: process.env.PATH } });
  const commit = (author, day, files) => {
    folderWith(files, cwd);
    git('add', '.');
    const identity = ['-c', `user.name=${author}`, '-c', 'user.email=old@example.org'];
    git(...identity, 'commit', '--message', 'Edit', '--date', `2020-03-0${day}T12:00:00Z`);
  };
  git('init', '--quiet');
  commit('Ann', 1, { 'Tools.md': 'Two spades.\n' });
  commit('Ben', 2, { 'Tools.md': 'Two spades.\n\n[The list](list.txt)\n', 'list.txt': 'spade, spade\n' });
  return cwd;
}

const oldMoin = () =>
  moinWiki(
    {
      Beds: ['Beans.\n', { text: 'Beans.\n\n[[attachment:plan.txt]]\n', by: 'Jörg Lee' }],
      Keys: ['#acl Ann:read,write All:\nUnder the pot.\n'],
    },
    { 'data/pages/Beds/attachments/plan.txt': 'north, south\n' },
  );

const replies = {
  footer:
    'The hose is mended.\n\n~~~~~~~~~~~~~~~~~~~~\nAllotment Society\nDigging since 1921\n\nOn 14 Jan 2024, Bob wrote:\n> Does it still leak?\n',
  original:
    'I have the key.\n\n--- Bob <bob@example.org> wrote:\n> Who has the key of the shed, and who could bring it along on\nSaturday\n> morning?\n\n__________________________________________________\nDo You Yahoo!?\nhttp://mail.example.org\n',
};

export async function makeSample(release) {
  mock.timers.enable({ apis: ['Date'], now: start });
  const alice = await testKey('alice');
  const name = 'Test key of the wiki <wiki@example.org>';
  const site = await release.library.initSite(temporaryFolder(), { name, wiki: true });
  const making = new Making(site, release);
  making.write('config/site.yaml', settings);
  await site.addUser('alice', { keys: [alice.publicKey] });
  await site.allow('alice', 'Update:*', 'Replace:*', 'Read:*');
  const to = (Subject, text) =>
    mail(text, { Subject, From: 'Alice Archer <alice@example.org>' }, { by: alice });

  await making.command('import', repository());
  await making.command('import', oldMoin(), '--under', 'Old');
  await making.take('first', to('Notes', 'Notes of the garden.\n'));
  for (const [kind, text] of Object.entries(replies)) await making.take(kind, to('Re: Notes', text));

  making.arrive('last', await to('Tools', 'A rake.\n'));
  const states = { pending: making.snapshot(), committed: await making.cutOff() };
  mock.timers.reset();

  return {
    testKeys: { alice: alice.secretKey },
    siteKey: await site.publicKey(),
    root: site.root,
    mail: making.mail,
    states,
  };
}
