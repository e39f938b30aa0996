import { codeOf, messageOf } from '../errors/failures.js';

/** What to do about a failure of TLS; undefined for any other. nodemailer replaces the error's code, so the words decide. */
export function tlsRemedy(error: unknown): string | undefined {
  const said = messageOf(error);
  if (/wrong version number|packet length too long/i.test(said))
    return 'That port does not start with TLS. Check the scheme and the port in the URL.';
  if (/altnames/i.test(said)) return 'Its certificate is for another name. Check the host in the URL.';
  if (/certificate (?:has expired|is not yet valid)/i.test(said))
    return "Check this machine's clock. If that is right, the server needs a new certificate.";
  return /certificate/i.test(said)
    ? 'If you trust whoever issued its certificate, name a file with theirs in NODE_EXTRA_CA_CERTS.'
    : undefined;
}

/** The same for any failure to reach a mail server. */
export function connectionRemedy(error: unknown): string | undefined {
  const said = `${messageOf(error)} ${codeOf(error) ?? ''}`;
  if (/ENOTFOUND|EAI_AGAIN/.test(said))
    return 'That host is not known. Check its name in the URL, and the network.';
  if (said.includes('ECONNREFUSED'))
    return 'Nothing listens on that port. Check the host and the port in the URL.';
  return tlsRemedy(error);
}
