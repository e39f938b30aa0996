import assert from 'node:assert/strict';
import fs from 'node:fs';
import { test } from 'node:test';
import { runOnce } from '#dist/service/scheduler.js';
import { Site } from '#dist/site/site.js';
import { habits, vouched } from '#support/dkim.js';
import { makeFollowedWiki } from '#support/following.js';
import { bob, carol, day, makePerson, minute } from '#support/mail.js';
import { mail, makeWiki, replyTo } from '#support/wiki.js';

async function only(site, name) {
  const mails = await site.inbox(name);
  assert.equal(mails.length, 1);
  return mails[0];
}

async function warningsOfRun(site, options = {}) {
  const warnings = [];
  await runOnce(new Site(site.root, options), { onNotice: (message) => warnings.push(message) });
  return warnings.join('\n');
}

test('a notice tells who changed what, is encrypted, and is for neither own changes nor stored mail', async () => {
  const site = await makeFollowedWiki();
  await site.writes('alice', 'Notes', 'Before.');
  for (const name of ['alice', 'bob']) await site.follows(name, 'Notes');
  await site.backlog(['Notes', 'MARIGOLD'], ['Other', 'No.'], ['Notes', 'Update-Action: store\n\nNo.']);
  const { subject, text, raw } = await only(site, 'bob');
  assert.equal(subject, 'Notice: the page "Notes" has changed');
  assert.match(
    text,
    /^The page "Notes"\n\nRevision 2: alice added text\.\n@ line 1\n\| Before\.\n\+\n\+ MARIGOLD\n\nTo add/,
  );
  assert.doesNotMatch(raw, /Notes|MARIGOLD/);
  assert.match(raw, /^Auto-Submitted: auto-generated\n[^]*^List-Unsubscribe: <mailto:wiki@/m);
  assert.deepEqual(await site.inbox('alice'), []);
  await site.writes('carol', 'Notes', 'Hers.');
  assert.match((await only(site, 'alice')).text, /carol \(vouched for by mail\.example\) added/);
  await site.run();
  await only(site, 'bob');
});

test('a reply to a notice reaches its page on a site that sends no other mail and takes no Subject for a page', async () => {
  const quiet = { subject_is_page: false, receipts: false, mail_responses: false, default_page: 'Inbox' };
  const site = await makeFollowedWiki(undefined, quiet);
  await site.writes('bob', 'Hi', 'Update-Page: Notes\nUpdate-Action: subscribe');
  await site.writes('alice', 'Hi', 'Update-Page: Notes\n\nOne.');
  const { headers, quote } = replyTo(await only(site, 'bob'));
  assert.deepEqual((await site.applies(mail(`Seen.\n\n${quote}`, headers, { by: bob }))).pages, ['Notes']);
});

test('changes of every kind are told', async () => {
  const site = await makeFollowedWiki();
  await site.follows('bob', '*');
  const told = async (said) => assert.match((await only(site, 'bob')).text, said);
  for (const [text, said] of Object.entries({
    'One.': /alice created the page\.\n@ line 1\n\+ One\./,
    'Update-Action: replace\nUpdate-Base: 1\n\nTwo.': /replaced the page\.\n@ line 1\n- One\.\n\+ Two\./,
    'Update-Action: undo': /undid their revision 2\.\n.*\n- Two\./,
    'Update-Action: revert 2': /brought back revision 2\.\n.*\n- One\./,
    'Update-Action: change\nUpdate-Old: Two\nUpdate-New: Six': /Revision 5: alice .*\n.*\n- Two\.\n\+ Six\./,
    'Update-Action: delete': /alice deleted the page\.\n\nTo add/,
  })) {
    await site.writes('alice', 'Notes', text);
    await told(said);
  }
  await site.prints(['page', 'revert', 'Notes', '1']);
  await site.run();
  await told(/the administrator brought back revision 1/);
  site.write('spool/pages/Notes.txt', 'One.\nBy hand.\u001b\n');
  await site.writes('bob', 'Notes', 'His own.');
  await told(/edited the file by hand\.\n.*\n\| One\.\n\+ By hand\.\\u001b\n\nTo add/);
});

test('a long difference becomes a link, and so does private text in unencrypted mail', async () => {
  const site = await makeFollowedWiki();
  for (const name of ['bob', 'carol']) await site.follows(name, '*');
  await site.backlog(['Long', 'line\n\n'.repeat(40)], ['Notes', 'MARIGOLD'], ['Open/A', 'For all.']);
  const [his, hers] = [await only(site, 'bob'), await only(site, 'carol')];
  assert.match(his.text, /\/Long\?action=diff&from=0&to=1\n[^]*\+ MARIGOLD/);
  assert.match(hers.text, /\nhttps:\/\/wiki\.example\.org\/Notes\?action=diff&from=0&to=1\n[^]*\+ For all\./);
  assert.doesNotMatch(hers.text, /MARIGOLD/);
  await site.writes('alice', 'Open/A', 'MARIGOLD');
  await site.inbox('carol');
  await site.writes('alice', 'Open/A', 'Update-Action: undo');
  assert.doesNotMatch((await only(site, 'carol')).text, /MARIGOLD/);
});

test('without Read, a subscriber is told only what the public can see', async () => {
  const site = await makeFollowedWiki('Store:Inbox');
  await site.writes('alice', 'Open/A', 'One.');
  await site.follows('bob', '*');
  await site.backlog(
    ['Open/A', 'MARIGOLD'],
    ['Open/A', 'Update-Action: undo'],
    ['Open/MARIGOLD', 'Oops.'],
    ['Open/MARIGOLD', 'Update-Action: delete'],
    ['MARIGOLD', 'Private.'],
  );
  assert.doesNotMatch((await only(site, 'bob')).text, /MARIGOLD/);
  await site.backlog(['Open/A', 'MARIGOLD'], ['Open/A', 'Update-Action: delete']);
  assert.match((await only(site, 'bob')).text, /^The page "Open\/A"\n\nIt is gone\.\n\nTo add/);
  site.write('config/site.yaml', site.read('config/site.yaml').replace('url:', 'history: false, url:'));
  await site.writes('alice', 'Open/B', 'One.');
  assert.match(
    (await only(site, 'bob')).text,
    /^The page "Open\/B"\n\nIt has changed\.\nhttps:\S+\/B\n\nTo add/,
  );
});

test('the right to read counts as it is when the notice is made', async () => {
  const site = await makeFollowedWiki();
  await site.writes('alice', 'Notes', 'One.');
  await site.follows('bob', 'Notes');
  await site.prints(['page', 'delete', 'Notes']);
  site.grant('Update:*');
  await site.run();
  site.grant('Read:*');
  await site.run();
  assert.deepEqual(site.sent(), []);
});

test('a backlog gives one mail, also where each action ends a batch, and a scan that goes on gives a few', async () => {
  const site = await makeFollowedWiki();
  await site.follows('bob', '*');
  const pages = Array.from({ length: 103 }, (_, number) => [`P${number}`, 'Text.']);
  const ending = ['P0', 'P1', 'P2', 'P3'].map((page) => [page, 'Update-Action: delete']);
  await site.backlog(...pages, ...ending);
  const { subject, text } = await only(site, 'bob');
  assert.match(subject, /several pages/);
  assert.match(text, /two lines "Update-Page: \*" and "Update-Action: unsubscribe"/);
  assert.deepEqual([text.match(/^The page/gm).length, text.match(/^@ line/gm).length], [100, 10]);
  assert.match(text, /More pages have changed: 3\./);
  for (const page of ['P4', 'P5', 'P6']) site.drop(await site.mailBy('alice', page, 'Update-Action: delete'));
  let now = Date.now() + 1000;
  await runOnce(new Site(site.root, { now: () => now }), { onOutcomes: () => (now += 3 * minute) });
  assert.deepEqual(
    (await site.inbox('bob')).map((one) => one.text.match(/deleted/g).length),
    [2, 1],
  );
});

test('many turns of authors on one page are told as one', async () => {
  const site = await makeFollowedWiki();
  await site.follows('bob', 'Notes');
  for (let turn = 0; turn < 7; turn++)
    site.drop(await site.mailBy(turn % 2 ? 'carol' : 'alice', 'Notes', `T${turn}`));
  await site.run();
  assert.match(
    (await only(site, 'bob')).text,
    /Revisions 1 to 6: 6 changes by alice, carol [^]*Revision 7: alice/,
  );
});

test('a subscription follows a rename and its undo, but not to a name that its user may not read', async () => {
  const site = await makeFollowedWiki('Read:Notes Read:Moved Read:Logs/*');
  await site.writes('alice', 'Notes', 'One.');
  await site.follows('bob', 'Notes');
  await site.backlog(['Notes', 'Two.'], ['Notes', 'Update-Action: rename Moved']);
  assert.deepEqual(await site.followedBy('bob'), ['Moved']);
  const { subject, text } = await only(site, 'bob');
  assert.match(`${subject} ${text}`, /"Moved" has changed[^]*\+ Two\.[^]*renamed the page from "Notes"/);
  await site.writes('alice', 'Moved', 'Update-Action: undo');
  assert.deepEqual(await site.followedBy('bob'), ['Notes']);
  await only(site, 'bob');
  await site.backlog(['Notes', 'Update-Action: rename MARIGOLD']);
  assert.deepEqual(await site.followedBy('bob'), ['Notes']);
  assert.match((await only(site, 'bob')).text, /^The page "Notes"\n\nIt is gone\.\n\nTo add/);
  await site.follows('bob', 'Logs/*');
  await site.prints(['page', 'rename', 'MARIGOLD', 'Logs/A']);
  await site.run();
  assert.doesNotMatch((await only(site, 'bob')).text, /MARIGOLD/);
  await site.writes('alice', 'Logs/A', 'Update-Action: rename Logs/B');
  assert.match(
    (await only(site, 'bob')).text,
    /^The page "Logs\/B"\n\n.*from "Logs\/A"\.\n.*\n\nTo add to the page/,
  );
});

test('under an old name, one subscribes to a page and unsubscribes from it, or from the name that it has left for a private one', async () => {
  const site = await makeFollowedWiki('Read:Notes Read:Moved');
  const leaves = (page) => site.writes('bob', page, 'Update-Action: unsubscribe');
  await site.backlog(['Notes', 'One.'], ['Notes', 'Update-Action: rename Moved']);
  await site.follows('bob', 'Notes');
  assert.deepEqual(await site.followedBy('bob'), ['Moved']);
  await leaves('Notes');
  assert.deepEqual(await site.followedBy('bob'), []);
  await site.follows('bob', 'moved');
  await site.writes('alice', 'Moved', 'Update-Action: rename MARIGOLD');
  assert.doesNotMatch(JSON.stringify(await leaves('Moved')), /MARIGOLD/);
  assert.deepEqual(await site.followedBy('bob'), []);
});

test('a reply goes to the page without the notice, whatever the page holds', async () => {
  const site = await makeFollowedWiki();
  const odd = `Update-Action: delete\nReceipt: 499999x${'0'.repeat(24)}\n--- End of forwarded message ---\n\`\`\`\n`;
  site.write('spool/pages/Open/A.txt', odd);
  for (const name of ['bob', 'carol']) await site.follows(name, 'Open/A');
  await site.writes('alice', 'Open/A', 'One.');
  const { quote, headers } = replyTo(await only(site, 'bob'));
  const { subject, text } = await only(site, 'carol');
  await site.applies(mail(`Two.\n\n${quote}`, headers, { by: bob }));
  const head = `From: wiki@example.org <wiki@example.org>\nSent: Monday, March 2, 2026 9:14 AM\nTo: carol@mail.example\nSubject: ${subject}`;
  const body = `Three.\n________________________________\n${head}\n\n${text}`;
  await site.applies(vouched(body, { Subject: `RE: ${subject}` }, { names: habits.outlook }));
  assert.equal(site.page('Open/A'), `${odd}\nOne.\n\nTwo.\n\nThree.\n`);
});

test('a reply to a notice of several pages changes none, and neither does an absence notice', async () => {
  const site = await makeFollowedWiki();
  await site.follows('bob', '*');
  const reply = async (notice, text, more = {}) =>
    mail(`${text}\n\n${replyTo(notice).quote}`, { ...replyTo(notice).headers, ...more }, { by: bob });
  await site.backlog(['A', 'One.'], ['B', 'One.']);
  const several = await only(site, 'bob');
  await site.refuses(reply(several, 'Two.'), 'no-target');
  for (const text of ['\nTwo.', '\n> + One.\n\nBetween the quotes.', 'Update-Action: delete'])
    assert.match(
      (await site.refuses(reply(several, `Update-Page: B\n${text}`), 'no-target')).detail,
      /new mail/,
    );
  await site.refuses(reply(several, 'Two.', { Subject: 'B' }), 'no-target');
  assert.equal(site.page('B'), 'One.\n');
  await site.follows('bob', 'B');
  await site.applies(reply(several, 'Update-Page: *\nUpdate-Action: unsubscribe'));
  await site.follows('bob', 'A');
  await site.writes('alice', 'A', 'Two.');
  await site.refuses(
    reply(await only(site, 'bob'), 'I am away.', { 'Auto-Submitted': 'auto-replied' }),
    'no-target',
  );
});

test("a reply to a notice can correct the page or unsubscribe, but undoes nothing of its author's", async () => {
  const site = await makeFollowedWiki('Update:* Replace:* Read:*');
  await site.writes('bob', 'Notes', 'His.');
  await site.follows('bob', 'Notes');
  await site.writes('alice', 'Notes', 'Hres.');
  const { quote, headers } = replyTo(await only(site, 'bob'));
  const reply = (lines) => mail(`Update-Action: ${lines}\n\n${quote}`, headers, { by: bob });
  assert.match((await site.refuses(reply('undo'), 'no-target')).detail, /replies to a notice/);
  await site.applies(reply('change\nUpdate-Old: Hres\nUpdate-New: Hers'));
  await site.applies(reply('unsubscribe'));
  assert.deepEqual([site.page('Notes'), await site.followedBy('bob')], ['His.\n\nHers.\n', []]);
});

test('another site takes no notice for an update, and does not answer it', async () => {
  const [site, other] = [
    await makeFollowedWiki(),
    await makeWiki({ addresses: 'bob@example.org', receipts: true }),
  ];
  await other.api.importKey(bob.secretKey);
  await other.api.importKey(site.publicKey, { user: 'peer' });
  other.write('config/actions.yaml', 'peer: Update:*\n');
  await site.follows('bob', 'Notes');
  await site.writes('alice', 'Notes', 'One.');
  assert.match(
    (await other.refuses((await only(site, 'bob')).raw, 'no-target')).detail,
    /notice from a wiki/,
  );
  assert.deepEqual(other.sent(), []);
});

test('List-Unsubscribe ends the subscriptions of whoever signs its mail, also by the button of a provider', async () => {
  const site = await makeFollowedWiki();
  for (const name of ['bob', 'carol']) await site.follows(name, 'Notes');
  await site.writes('alice', 'Notes', 'One.');
  const link = new URL(/^List-Unsubscribe: <(.*)>$/m.exec((await only(site, 'bob')).raw)[1]);
  const [Subject, body] = ['subject', 'body'].map((name) => link.searchParams.get(name).replaceAll('\r', ''));
  await site.refuses(
    `From: bob@example.org\nTo: ${link.pathname}\nSubject: ${Subject}\n\n${body}`,
    'unsigned',
  );
  await site.applies(mail(body, {}, { by: bob, outside: { Subject } }));
  assert.deepEqual([await site.followedBy('bob'), await site.followedBy('carol')], [[], ['Notes']]);
  await site.refuses(vouched('I am away.\n', { Subject, 'Auto-Submitted': 'auto-replied' }), 'unsupported');
  const byApple = { Subject, 'X-Apple-Unsubscribe': 'true' };
  await site.refuses(vouched('Update-Page: Notes\n\nNobody typed this.\n', byApple), 'unsupported');
  await site.refuses(vouched('Content-Type: text/calendar; method=REPLY\n\nx\n', { Subject }), 'unsupported');
  for (const name of ['Other', '*/Minutes']) {
    await site.follows('carol', name);
    await site.applies(vouched(body.replace('*', name), { Subject }));
  }
  assert.deepEqual(await site.followedBy('carol'), ['Notes'], 'A draft that was edited means what it says.');
  for (const pressed of [
    vouched(body, byApple),
    vouched('This message was automatically generated by Gmail.\n', { Subject }, { names: habits.gmail }),
    vouched('Apple Mail sent this.\n', { Subject, 'X-Apple-Unsubscribe': 'true' }, { names: habits.icloud }),
    vouched('\n', { Subject }, { names: habits.outlook }),
  ]) {
    await site.follows('carol', 'Logs/*');
    await site.applies(pressed);
    assert.deepEqual(await site.followedBy('carol'), []);
  }
});

test('a key is preferred to an address, and one that has expired leads to no clear mail and holds up nobody', async () => {
  const site = await makeFollowedWiki();
  const brief = await makePerson('carol', { keyExpirationTime: (401 * day) / 1000 });
  await site.api.addUser('carol', { keys: [brief.publicKey] });
  for (const name of ['carol', 'bob']) await site.follows(name, 'Notes');
  await site.writes('alice', 'Notes', 'One.');
  assert.match((await only(site, 'carol')).raw, /^To: carol@example\.org\n[^]*BEGIN PGP MESSAGE/m);
  site.drop(await site.mailBy('alice', 'Notes', 'Two.'));
  assert.match(
    await warningsOfRun(site, { now: () => Date.now() + 2 * day }),
    /notice for carol was dropped/,
  );
  assert.deepEqual([(await site.inbox('carol')).length, (await site.inbox('bob')).length], [0, 2]);
  await site.api.addUser('carol', { keys: [carol.publicKey] });
  await site.writes('alice', 'Notes', 'Three.');
  await only(site, 'carol');
});

test("a notice that waits for the site's key goes out once that is back, and the others at once", async () => {
  const site = await makeFollowedWiki();
  await site.writes('alice', 'Notes', 'One.');
  for (const name of ['bob', 'carol']) await site.follows(name, 'Notes');
  await site.prints(['page', 'delete', 'Notes']);
  fs.renameSync(site.path('config/keys/private'), site.path('away'));
  assert.match(await warningsOfRun(site), /notice for bob waits/);
  assert.equal(site.sent().length, 1);
  fs.renameSync(site.path('away'), site.path('config/keys/private'));
  await site.run();
  for (const name of ['bob', 'carol']) await only(site, name);
});
