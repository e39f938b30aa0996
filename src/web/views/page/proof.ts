// The evidence for a revision, which a visitor can check without trusting the wiki.
import { digest } from '../../../disk/digest.js';
import { OriginalChecker } from '../../../history/audit/original-checker.js';
import { mayHoldOtherUpdates } from '../../../history/format-1.js';
import { evidenceOf, whyNoProof } from '../../../history/provenance.js';
import { type Attribution, missingProofOf, type Revision } from '../../../history/revisions.js';
import type { PageName } from '../../../protocol/page-name.js';
import { schemeNamed } from '../../../schemes/table.js';
import { type Content, html } from '../../html.js';
import { limits } from '../../limits.js';
import { dataResponse, notFound, savedAs, type WebResponse } from '../../responses.js';
import type { Visit } from '../../visit.js';
import { credentialOf, signerOf, timeOf } from '../phrases.js';
import { revisionFor } from './page-access.js';

async function isOffered({ site, viewer }: Visit, page: PageName, revision: Revision): Promise<boolean> {
  const { by } = revision;
  if (!by || by.original.length > limits.page) return false;
  const originals = new OriginalChecker(site);
  return viewer.maySeeProof(page, revision, {
    quotes: () => originals.isAnswer(by),
    names: (pages) => originals.namesAny(by, pages),
  });
}

/** They are safe in a shell. The hash tells pages apart whose names differ in what is left out. */
function fileNamesOf(page: PageName, rev: number, by: Attribution): Record<'proof' | 'key' | 'mail', string> {
  const words = page.normalize('NFKD').replace(/\p{M}/gu, '').slice(0, 24).match(/\w+/g) ?? [];
  const start = [...words, digest(page).slice(0, 6)].join('-');
  const { proof, key } = schemeNamed(by.scheme).proofCheck.endings;
  return {
    proof: `${start}-proof-${rev}.${proof}`,
    key: `${start}-key-${rev}.${key}`,
    mail: `${start}-signed-${rev}.eml`,
  };
}

/** Prints the headers and texts of a mail. The sender chose `charset`, and the text could steer a terminal. */
const commandToRead = (
  mail: string,
  charset = '',
): string => String.raw`python3 -c 'import email.policy, re, sys
def show(text): print(re.sub(r"[\0-\x08\x0b-\x1f\x7f-\x9f]", "", text))
for part in email.message_from_bytes(sys.stdin.buffer.read(), policy=email.policy.default).walk():
  for name, value in part.items(): show(f"{name}: {value}")
  print()
  if part.get_content_maintype() == "text":
    show(part.get_payload(decode=True).decode(part.get_content_charset("${/^[\w-]+$/.test(charset) ? charset : 'utf-8'}"), "replace"))
' < ${mail}`;

export async function howToCheck(visit: Visit, page: PageName, revision: Revision): Promise<Content> {
  const { revision: rev, by } = revision;
  if (!by) return undefined;
  const proof = missingProofOf(revision);
  if (proof)
    return html`<section class="proof"><h2>No signature to check</h2>
<p>${signerOf({ ...by, proof })} sent this on ${timeOf(by.signed)}. ${whyNoProof[proof]}</p>
</section>`;
  const names = fileNamesOf(page, rev, by);
  const { commands, result } = schemeNamed(by.scheme).proofCheck.steps(names, by.signer);
  const file = (action: string, label: string): Content =>
    html`<a href="${visit.href(page, { action, rev })}">${label}</a>`;
  const key = by.vouchedBy ? "the provider's key" : "the signer's key";
  const source = (await isOffered(visit, page, revision))
    ? html`Download ${file('proof', 'the signed mail')} and ${file('signer-key', key)}.`
    : html`A signed mail may hold more than the page shows, so the wiki does not hand this one out. Ask the administrator for it and for ${key}: <code>moinspool log</code> prints them, with <code>--proof ${rev}</code> and <code>--signer-key ${rev}</code>. Save them as <code>${names.proof}</code> and <code>${names.key}</code>.`;
  return html`<section class="proof"><h2>Check the signature</h2>
<p>${signerOf(by)} ${by.vouchedBy ? 'sent' : 'signed'} this on ${timeOf(by.signed)}, ${credentialOf(visit, by)}.</p>
<p>${source} Then run:</p>
<pre tabindex="0">${commands.join('\n')}</pre>
<p>${result} ${by.vouchedBy ? `That shows that ${by.vouchedBy} sent this mail under its author's address. Whoever controls that mailbox or that domain could have written it.` : 'Ask the signer whether the fingerprint is theirs.'}</p>
<p>What was signed is then in <code>${names.mail}</code>. Mail often has its text encoded, and this prints it for reading:</p>
<pre tabindex="0">${commandToRead(names.mail, by.charset)}</pre>
</section>`;
}

export async function evidenceView(
  visit: Visit,
  page: PageName,
  kind: 'proof' | 'key',
): Promise<WebResponse> {
  const { state, number } = await revisionFor(visit, page, 'update');
  const revision = state.history.at(number);
  const { by } = revision;
  const missing = missingProofOf(revision);
  if (missing) throw notFound(`Proof ${missing}. ${whyNoProof[missing]}`);
  const withheld = notFound('The wiki does not hand out this signed mail. The administrator can.');
  if (!by || !(await isOffered(visit, page, revision)))
    throw by ? withheld : notFound('Nobody signed this revision.');
  if (mayHoldOtherUpdates(visit.site, by)) throw withheld;
  const text = await evidenceOf(state, number, kind === 'proof' ? 'original' : 'key');
  return dataResponse('text/plain; charset=utf-8', text, savedAs(fileNamesOf(page, number, by)[kind]));
}
