// How to write here, as this site's settings have it.
import { actions } from '../../../actions/table.js';
import { mailto } from '../../../protocol/page-url.js';
import { writeCommand } from '../../demo.js';
import { html, type Html } from '../../html.js';
import { syntaxOf } from '../../markup/render.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { siteView } from '../layout.js';
import { spacedFingerprint } from '../phrases.js';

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

const mendings = Object.values(actions).flatMap((action) =>
  'help' in action && action.help ? [action.help] : [],
);

function example(address: string, title: string, explanation: string, body: string): Html {
  return html`<h3>${title}</h3><p>${explanation}</p>
<pre class="mail" tabindex="0"><span class="quiet">To: ${address}\nSubject: Sandbox</span>\n\n${body}</pre>`;
}

function firstSteps({ identity, settings }: Visit, firstMail: string): Html {
  return html`<h2>Once, before you start</h2>
<h3>In Thunderbird</h3>
<ol>
<li>Make an OpenPGP key. Open Account Settings, then End-To-End Encryption, and choose Add Key.</li>
<li>Tick “Sign unencrypted messages” in the same place.</li>
<li>Import the wiki's key, to check its answers and to encrypt mail to it. That is in Tools, then OpenPGP Key Manager.</li>
</ol>
<h3>In Apple Mail, on an iPhone or in Outlook</h3>
<p>These sign with S/MIME, which needs a certificate for your mail address. Your employer or a certificate authority issues it, as a file that you open to install it, or on a smartcard.</p>
<ul>
<li>Apple Mail then signs by itself.</li>
<li>On an iPhone, open the mail account in Settings, choose Advanced, and turn on Sign.</li>
<li>In Outlook, choose File, Options, Trust Center, Trust Center Settings, Email Security and Settings. Choose your certificate, and <strong>set Hash Algorithm to SHA256</strong>, under New if Outlook does not keep that. While you write, choose Options, then Sign.</li>
</ul>
${settings.require_signed_target !== false && html`<p>These programs do not sign the Subject. So <strong>start each new mail with the line <code>Update-Page:</code> and the name of the page</strong>, as in the examples below.</p>`}
${identity.certificate && html`<p>If your program calls the signature of the wiki's answers untrusted, download the wiki's certificate above, and trust it.</p>`}
<h3>Then, in any program</h3>
<ol>
<li>Send ${identity.address ? html`<a href="${firstMail}">a first signed mail</a>` : 'a first signed mail'}. It carries your key or certificate. The wiki does not know that yet, so it keeps the mail and does not answer.</li>
<li>Tell the administrator, who will compare its fingerprint with you, allow you pages, and let the mail through. Your program shows the fingerprint with your key or certificate. Windows calls it the thumbprint.</li>
</ol>
<p>Do the same when you get a new key or certificate.</p>`;
}

function byMail(visit: Visit): Html {
  const { identity, settings, href } = visit;
  const { address, key, certificate } = identity;
  const to = address ?? 'the address of the wiki';
  const opening = 'Update-Page: Sandbox\n';
  return html`<p>You change this wiki by sending it a signed mail. There is no password and no edit form: your signature says who you are, and stays with every line that you write.</p>
<dl class="facts">
<dt>Address</dt><dd>${address ? html`<a href="${mailto(address)}">${address}</a>` : 'This wiki has not said its mail address. Ask the administrator.'}</dd>
${
  key &&
  html`<dt>Key</dt><dd><a href="${href(undefined, { action: 'key' })}">Download the wiki's public key</a></dd>
<dt>Fingerprint</dt><dd><code>${spacedFingerprint(key.fingerprint)}</code></dd>`
}
${
  certificate &&
  html`<dt>Certificate</dt><dd><a href="${href(undefined, { action: 'certificate' })}">Download the wiki's S/MIME certificate</a></dd>
<dt>Its fingerprint</dt><dd><code>${spacedFingerprint(certificate.fingerprint)}</code></dd>`
}
</dl>
${firstSteps(visit, mailto(address ?? '', 'Sandbox', `${opening}\nHello from my mail program.`))}
<h2>Three examples</h2>
<p>The links at the foot of each page fill in the first lines for you.${settings.receipts && ' The wiki answers each mail with a receipt, which says what happened.'}</p>
${example(to, 'Add to a page', `Your text goes to the end of the page. If there is no such page, it is created.${settings.subject_is_page ? ' In Thunderbird with OpenPGP you can leave out the first line, since the Subject names the page too.' : ''}`, `${opening}\nHello from my mail program.`)}
${example(to, 'Replace a page', 'Update-Base is the revision that you started from, which the foot of the page shows. If someone has changed the page since, your mail is refused, so that their work is not lost.', `${opening}Update-Action: replace\nUpdate-Base: 1\n\nThe whole new text of the page.`)}
${example(to, 'Leave a private message', "This does not show on the page. It goes into the page's store, a mailbox that only some users may read. Encrypt it to keep it private on its way too.", `${opening}Update-Action: store\n\nThe gate code has changed.`)}
<h2>Mending mistakes</h2>
<p>Name the page as above, and put one of these on the next line. The mail needs no other text.</p>
<table><thead><tr><th scope="col">Line</th><th scope="col">What it does</th></tr></thead>
<tbody>${mendings.map(([line, effect]) => html`<tr><td><code>Update-Action: ${line}</code></td><td>${effect}</td></tr>`)}</tbody></table>`;
}

const inDemo = html`<p>No mail can reach this demo, so a command signs and delivers your message. Run it in the demo's folder:</p>
<pre tabindex="0">${writeCommand}</pre>
<p>Any name after <code>--page</code> will do, and a new one makes a page. Add <code>--action replace</code> to replace a page's text, or <code>--attach FILE</code> to add a file. To set up a wiki that takes mail, follow docs/first-wiki.md in that folder.</p>`;

export function helpView(visit: Visit): WebResponse {
  const { settings } = visit;
  const { isDemo } = visit.identity;
  const content = html`<div class="text">
${isDemo ? inDemo : byMail(visit)}
<h2>Formatting</h2>
<p>${settings.html === 'markdown' && !isDemo ? "Use your mail program's own headings, lists, tables and pictures, or type these:" : 'Type these:'}</p>
<table><thead><tr><th scope="col">Type</th><th scope="col">To get</th></tr></thead>
<tbody>${markup[syntaxOf(settings)].map(([typed, effect]) => html`<tr><td><code>${typed}</code></td><td>${effect}</td></tr>`)}</tbody></table>
<p>Attachments are saved with the page.${settings.trim_mail && !isDemo && ' Your footer stays off it, and so does the mail that you quote in a reply.'}</p>
</div>`;
  return siteView(visit, { title: 'How to write', isListed: true }, content);
}
