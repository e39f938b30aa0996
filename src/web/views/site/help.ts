// How to write here, as this site's settings have it.
import { actions } from '../../../actions/table.js';
import { draftOf } from '../../../protocol/correction.js';
import { mailto } from '../../../protocol/page-url.js';
import { writeCommand } from '../../demo.js';
import { type Content, html, type Html } from '../../html.js';
import type { Syntax } from '../../../text/syntax.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { spacedFingerprint } from '../phrases.js';
import { firstSteps } from './first-steps.js';

const markup = {
  markdown: [
    ['## Heading', 'A heading'],
    ['**bold** and *italic*', 'Emphasis'],
    ['- item', 'A list'],
    ['- [ ] task', 'A list to tick off'],
    ['[[Other page]]', 'A link to a page'],
    ['[words](https://example.org)', 'A link to elsewhere'],
  ],
  moin: [
    ['== Heading ==', 'A heading'],
    ["'''bold''' and ''italic''", 'Emphasis'],
    [' * item', 'A list'],
    ['||a||b||', 'A row of a table'],
    ['[[Other page]]', 'A link to a page'],
    ['[[https://example.org|words]]', 'A link to elsewhere'],
  ],
  plain: [
    ['[[Other page]]', 'A link to a page'],
    ['https://example.org', 'A link to elsewhere'],
  ],
};

const syntaxNames = { markdown: 'Markdown', moin: "MoinMoin's markup", plain: 'plain text' };

/** For a page that names another syntax than the site's. */
export function syntaxHint(visit: Visit, text: Buffer): Content {
  const syntax = visit.syntaxOf(text);
  return (
    syntax !== visit.usualSyntax &&
    html`<p class="hint">Unlike others here, this page is written in <a href="${visit.href(undefined, { action: 'help', syntax })}#formatting">${syntaxNames[syntax]}</a>.${syntax === 'plain' && " Do not use your mail program's formatting for it."}${syntax === 'moin' && ' What you add may also be formatted, or Markdown.'}</p>`
  );
}

const syntaxAskedFor = ({ query, usualSyntax }: Visit): Syntax =>
  (['markdown', 'moin', 'plain'] as const).find((name) => name === query.get('syntax')) ?? usualSyntax;

const mendings = Object.values(actions).flatMap((action) =>
  'help' in action && action.help ? [action.help] : [],
);

function example(address: string, title: string, explanation: string, body: string): Html {
  return html`<h3>${title}</h3><p>${explanation}</p>
<pre class="mail" tabindex="0"><span class="quiet">To: ${address}\nSubject: Sandbox</span>\n\n${body}</pre>`;
}

function whereSubjectDoes({ identity, settings }: Visit): string {
  const programs = [
    identity.hasVouchedUsers ? 'Gmail and most other providers, though not Outlook' : [],
    identity.hasMailKeys ? 'Thunderbird with OpenPGP' : [],
  ].flat();
  return settings.subject_is_page && programs.length > 0
    ? ` In ${programs.join(', and in ')}${identity.hasVouchedUsers ? ',' : ''} you can leave out the first line, since the Subject names the page too.`
    : '';
}

function byMail(visit: Visit): Html {
  const { identity, settings, href } = visit;
  const { address, key, certificate, hasMailKeys: hasKeys, hasVouchedUsers: isVouched } = identity;
  const to = address ?? 'the address of the wiki';
  const opening = 'Update-Page: Sandbox\n';
  const heading = syntaxAskedFor(visit) === 'moin' ? '== Welcome ==' : '## Welcome';
  const download = (
    action: string,
    term: string,
    noun: string,
    printTerm: string,
    fingerprint: string,
  ): Html =>
    html`<dt>${term}</dt><dd><a href="${href(undefined, { action })}">Download the wiki's ${noun}</a></dd>
<dt>${printTerm}</dt><dd><code>${spacedFingerprint(fingerprint)}</code></dd>`;
  return html`<p>You change this wiki by sending it a ${!isVouched && 'signed '}mail. There is no password and no edit form: ${isVouched ? "the mail's" : 'your'} signature says who you are, and stays with every line that you write.</p>
<dl class="facts">
<dt>Address</dt><dd>${address ? html`<a href="${mailto(address)}">${address}</a>` : 'This wiki has not said its mail address. Ask the administrator.'}</dd>
${hasKeys && key && download('key', 'Key', 'public key', 'Fingerprint', key.fingerprint)}
${hasKeys && certificate && download('certificate', 'Certificate', 'S/MIME certificate', 'Its fingerprint', certificate.fingerprint)}
</dl>
${firstSteps(visit, mailto(address ?? '', 'Sandbox', `${opening}\nHello from my mail program.`))}
<h2>Examples</h2>
<p>The links at the foot of each page fill in the first lines for you.${settings.receipts && (hasKeys || isVouched) && ' The wiki answers each mail with a receipt, which says what happened.'}</p>
${example(to, 'Add to a page', `Your text goes to the end of the page. If there is no such page, it is created.${whereSubjectDoes(visit)}`, `${opening}\n${heading}\n\nHello from my mail program.`)}
${example(to, 'Correct a phrase', 'The old words must stand on the page exactly once.', `${opening}Update-Old: Hello\nUpdate-New: Greetings`)}
${example(to, 'Edit a section', '“Edit” beside a heading gives you this mail, with the text of the section. Change what you like: only those lines become yours, and they are merged with what others changed since the revision in Update-Base.', draftOf({ page: 'Sandbox', section: 'Welcome', base: 2, text: 'Greetings from my garden.' }))}
${example(to, 'Be told of changes', 'You get a mail when someone else changes the page. The word unsubscribe ends that.', `${opening}Update-Action: subscribe`)}
${example(to, 'Leave a private message', `This does not show on the page. It goes into the page's store, a mailbox that only some users may read.${hasKeys ? ' Encrypt it to keep it private on its way too.' : ''}`, `${opening}Update-Action: store\n\nThe gate code has changed.`)}
<h2>Mending mistakes</h2>
<p>Name the page as above, and put one of these on the next line. The mail needs no other text.</p>
<table><thead><tr><th scope="col">Line</th><th scope="col">What it does</th></tr></thead>
<tbody>${mendings.map(([line, effect]) => html`<tr><td><code>Update-Action: ${line}</code></td><td>${effect}</td></tr>`)}</tbody></table>
<p>If you pasted a password, change it first. Then undo your update, and ask the administrator to remove the text from the history, with <code>moinspool redact</code>.</p>`;
}

const inDemo = html`<p>No mail can reach this demo, so a command signs and delivers your message. Run it in the demo's folder:</p>
<pre tabindex="0">${writeCommand}</pre>
<p>Any name after <code>--page</code> will do, and a new one makes a page. Add <code>--action replace</code> to replace a page's text, or <code>--attach FILE</code> to add a file. To set up a wiki that takes mail, follow docs/first-wiki.md in that folder.</p>`;

export function helpView(visit: Visit): WebResponse {
  const [{ settings }, syntax] = [visit, syntaxAskedFor(visit)];
  const { isDemo } = visit.identity;
  const content = html`<div class="text">
${isDemo ? inDemo : byMail(visit)}
<h2 id="formatting">Formatting</h2>
<p>${syntax !== visit.usualSyntax && `This is for pages in ${syntaxNames[syntax]}. `}${settings.html === 'markdown' && syntax === 'markdown' && !isDemo ? "Use your mail program's own headings, lists, tables and pictures, or type these:" : 'Type these:'}</p>
<table><thead><tr><th scope="col">Type</th><th scope="col">To get</th></tr></thead>
<tbody>${markup[syntax].map(([typed, effect]) => html`<tr><td><code>${typed}</code></td><td>${effect}</td></tr>`)}</tbody></table>
<p>Attachments are saved with the page.${settings.trim_mail && !isDemo && ' Your footer stays off it, and so does the mail that you quote in a reply.'}</p>
</div>`;
  return siteView(visit, { title: 'How to write', isListed: true }, content);
}
