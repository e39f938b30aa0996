// What a newcomer does once, for each way of signing that the site's users have.
import { defaultUrl } from '../../../protocol/page-url.js';
import { type Content, html, type Html } from '../../html.js';
import type { Visit } from '../../visit.js';

const withProvider = html`<h3>In Gmail, Outlook, iCloud or your company's mail</h3>
<p>There is nothing to set up: your provider signs every mail that you send. Tell the administrator your address, and write from that address, with the wiki in To. The wiki's answers to such mail are not encrypted, so they have links in place of private text.</p>
<p>Outlook and Microsoft 365 do not sign whom a mail is for. There, <strong>start each new mail with the line <code>Update-Page:</code> and the name of the page</strong>, as in the examples below. When you reply to a receipt, leave it quoted.</p>`;

function withSshKey({ web }: Visit): Html {
  return html`<h3>With an SSH key</h3>
<p>Give the administrator your public key, such as <code>~/.ssh/id_ed25519.pub</code>. You need no mail program. The first command writes a message, and the second signs and sends it:</p>
<pre tabindex="0">printf 'Date: %s\\nUpdate-Page: Sandbox\\n\\nHello.\\n' "$(date -R)" > message
{ cat message; ssh-keygen -Y sign -n moinspool -f ~/.ssh/id_ed25519 &lt; message; } | curl -T - ${web.url ?? defaultUrl}/</pre>
<p>Any other line that starts with “Update-” goes right below <code>Update-Page</code>.</p>`;
}

function withMailKey({ identity, settings }: Visit, firstMail: string): Html {
  return html`<h3>In Thunderbird${identity.hasVouchedUsers && ', with a key of your own'}</h3>
<ol>
<li>Make an OpenPGP key. Open Account Settings, then End-To-End Encryption, and choose Add Key.</li>
<li>Tick “Sign unencrypted messages” in the same place.</li>
<li>Import the wiki's key, to check its answers and to encrypt mail to it. That is in Tools, then OpenPGP Key Manager.</li>
</ol>
<h3>In Apple Mail, on an iPhone or in Outlook${identity.hasVouchedUsers && ', with a certificate'}</h3>
<p>These sign with S/MIME, which needs a certificate for your mail address. Your employer or a certificate authority issues it, as a file that you open to install it, or on a smartcard.</p>
<ul>
<li>Apple Mail then signs by itself.</li>
<li>On an iPhone, open the mail account in Settings, choose Advanced, and turn on Sign.</li>
<li>In Outlook, choose File, Options, Trust Center, Trust Center Settings, Email Security and Settings. Choose your certificate, and <strong>set Hash Algorithm to SHA256</strong>, under New if Outlook does not keep that. While you write, choose Options, then Sign.</li>
</ul>
${settings.require_signed_target !== false && html`<p>These programs do not sign the Subject. So <strong>start each new mail with the line <code>Update-Page:</code> and the name of the page</strong>, as in the examples below.</p>`}
${identity.certificate && html`<p>If your program calls the signature of the wiki's answers untrusted, download the wiki's certificate above, and trust it.</p>`}
<h3>Then, ${identity.hasVouchedUsers ? 'with either of these two' : 'in any program'}</h3>
<ol>
<li>Send ${identity.address ? html`<a href="${firstMail}">a first signed mail</a>` : 'a first signed mail'}. It carries your key or certificate. The wiki does not know that yet, so it keeps the mail and does not answer.</li>
<li>Tell the administrator, who will compare its fingerprint with you, allow you pages, and let the mail through. Your program shows the fingerprint with your key or certificate. Windows calls it the thumbprint.</li>
</ol>
<p>Do the same when you get a new key or certificate.</p>`;
}

export function firstSteps(visit: Visit, firstMail: string): Content {
  const { identity } = visit;
  return html`<h2>Once, before you start</h2>
${identity.hasVouchedUsers && withProvider}
${identity.hasMailKeys && withMailKey(visit, firstMail)}
${identity.hasSshUsers && withSshKey(visit)}`;
}
