// The sign-in form, and what a user who has signed in sees in its place.
import { layout } from '../../../config/layout.js';
import { listFolder } from '../../../disk/read.js';
import { outerSubjectOf } from '../../../engine/decide/site-mail/sending.js';
import { pageOfPath } from '../../../protocol/page-name.js';
import type { ExportRecord } from '../../../site/export-record.js';
import { signInCommand } from '../../demo.js';
import { html, type Html } from '../../html.js';
import type { Identity } from '../../identity.js';
import type { WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { placeOf, siteView } from '../layout.js';
import { timeOf } from '../phrases.js';
import { linkSection } from './page-lists.js';

function accountOf(visit: Visit, user: string): WebResponse {
  const { site, viewer, href } = visit;
  const stores = listFolder(site.path(layout.stores))
    .flatMap((name) => (name.startsWith('.') ? [] : (pageOfPath(name) ?? [])))
    .filter((page) => viewer.mayFetch(page))
    .map((page) => html`<a href="${href(page, { action: 'store' })}"><bdi>${page}</bdi></a>`);
  const content = html`<p>You are signed in as <bdi class="signer">${user}</bdi>, and see the private pages that you may read.</p>
<form method="post" action="${href(undefined, { action: 'logout' })}"><button>Sign out</button></form>
${linkSection('Stores that you may read', stores)}`;
  return siteView(visit, { title: 'Signed in' }, content);
}

/** What a sign-in link shows. */
export function linkView(visit: Visit, user: string, token: string): WebResponse {
  const content = html`<p>This link signs you in as <bdi class="signer">${user}</bdi>, in this browser. It works once.</p>
<form method="post" action="${visit.href(undefined, { action: 'login', token })}"><button class="primary">Sign in now</button></form>`;
  const answer = siteView(visit, { title: 'Sign in' }, content);
  // The address of this page is a secret. With "no-referrer", the form would be sent with "Origin: null".
  answer.headers['referrer-policy'] = 'strict-origin';
  return answer;
}

const inDemo = html`<p>Signing in lets you read private pages and stores. This demo cannot mail you a link, so a command prints one. Run it in the demo's folder:</p>
<pre tabindex="0">${signInCommand}</pre>
<p>If this page's address has another port than the link, put that port into the link. You need not sign in to write.</p>`;

const byAdministrator = html`<p>Signing in lets you read private pages and stores. There is no password, and an SSH key has no mail address. So ask the administrator for a link, which <code>moinspool web link</code> prints. You need not sign in to write.</p>`;

const aboutExport = ({ user, time }: ExportRecord): Html =>
  html`<p>This is a copy of what ${user === undefined ? 'the public' : html`<bdi class="signer">${user}</bdi>`} could read on ${timeOf(time)}. It takes no mail, and nobody signs in to it.</p>
<p><code>moinspool audit</code> checks it. <code>moinspool send</code> and <code>moinspool edit</code> write a message that you can carry to the wiki.</p>`;

/** It goes by the site's users, and tells nothing about the address that was typed. */
function subjectsOf({ mailSchemes: kinds }: Identity): string {
  return kinds
    .map(
      ({ name, wording }) => `“${outerSubjectOf(name)}”${kinds.length > 1 ? ` with ${wording.label}` : ''}`,
    )
    .join(', or ');
}

export function accountView(visit: Visit): WebResponse {
  const { site, viewer, query, href } = visit;
  if (site.exported) return siteView(visit, { title: 'About this copy' }, aboutExport(site.exported));
  if (viewer.user !== undefined) return accountOf(visit, viewer.user);
  if (visit.identity.isDemo) return siteView(visit, { title: 'Sign in' }, inDemo);
  const { hasMailKeys: hasKeys, hasVouchedUsers: hasAddresses } = visit.identity;
  if (!hasKeys && !hasAddresses) return siteView(visit, { title: 'Sign in' }, byAdministrator);
  if (query.has('sent')) {
    const content = html`<p>If that address is ${hasAddresses ? 'that' : 'on the key'} of a user of this wiki, a link is on its way there. It works once, within 15 minutes.</p>
<p class="hint">${hasKeys && `${hasAddresses ? 'If you have a key, the' : 'The'} mail is encrypted, so your inbox shows its subject as ${subjectsOf(visit.identity)}. `}If none comes, look in your spam folder and check the spelling, or ask the administrator, who can give you a link.</p>`;
    return siteView(visit, { title: 'Look in your inbox' }, content);
  }
  const place = Object.entries(placeOf(visit)).map(
    ([name, value]) => value && html`<input type="hidden" name="${name}" value="${value}">`,
  );
  // With type="email", Chromium refuses jörg@example.org, and sends straße.example as strasse.example.
  const content = html`<p>Signing in lets you read private pages and stores. There is no password: the wiki mails you a link${!hasAddresses && ', encrypted to your key'}. You need not sign in to write.</p>
<form class="sign-in" method="post" action="${href(undefined, { action: 'login' })}">
<label for="_address">${hasAddresses ? 'Your mail address' : 'The mail address on your key'}</label>
<input id="_address" inputmode="email" name="address" autocomplete="email" autocapitalize="none" spellcheck="false" required>${place}
<button class="primary">Mail me a link</button>
</form>
${visit.identity.hasSshUsers && html`<p class="hint">If you have only an SSH key, ask the administrator for a link.</p>`}`;
  return siteView(visit, { title: 'Sign in' }, content);
}
