// A new key with a certificate that it has signed itself.
import { createHash, generateKeyPair, randomBytes, sign } from 'node:crypto';
import { promisify } from 'node:util';
import { InputError } from '../../../errors/failures.js';
import { oids, sha256 } from '../asn1/algorithms.js';
import { implicit, tagged, tags } from '../asn1/ber.js';
import { type Identity, parseCertificate, usage } from './certificate.js';
import { der, integer, nothing, octets, oid, sequence, setOf, time } from '../asn1/der.js';
import { parseMailboxes } from '../../../mime/addresses.js';
import type { KeyTerms } from '../../row.js';

const hour = 3_600_000;
const tenYears = 3653 * 24 * hour;
const lastTime = Date.parse('9999-12-31T23:59:59Z');
const critical = Buffer.from('0101ff', 'hex');

/** RSA, since not every mail program encrypts to another kind of key. */
export async function generateIdentity(
  userId: string,
  { lifetime = tenYears, now }: KeyTerms,
): Promise<Identity> {
  const [{ name, address } = { name: '', address: '' }] = parseMailboxes(userId);
  if (!/^[!-~]+@[!-~]+$/.test(address))
    throw new InputError(
      'A certificate needs a mail address in ASCII. Give a name such as "Wiki <wiki@example.org>".',
    );
  const { publicKey, privateKey: key } = await promisify(generateKeyPair)('rsa', { modulusLength: 3072 });
  const attribute = (type: string, tag: number, text: string): Buffer =>
    setOf(sequence(oid(type), der(tag, Buffer.from(text))));
  const subject = sequence(
    // RFC 5280 allows a common name 64 characters.
    attribute(
      oids.commonName,
      tags.utf8,
      Array.from(name || address)
        .slice(0, 64)
        .join(''),
    ),
    attribute(oids.emailAddress, tags.ia5, address),
  );
  const identifier = createHash('sha1')
    .update(publicKey.export({ type: 'pkcs1', format: 'der' }))
    .digest();
  const extensions = [
    // Thunderbird lets a user trust only an authority, and takes no signature from one. This type, "S/MIME" and
    // "S/MIME CA", passes both tests, as long as there are no basic constraints.
    sequence(oid(oids.netscapeType), octets(der(tags.bits, Buffer.of(1, 0x22)))),
    sequence(
      oid(oids.keyUsage),
      critical,
      octets(der(tags.bits, Buffer.of(5, usage.signature | usage.keyEncipherment))),
    ),
    sequence(oid(oids.extendedKeyUsage), octets(sequence(oid(oids.emailProtection)))),
    sequence(oid(oids.alternativeNames), octets(sequence(der(implicit(1), Buffer.from(address))))),
    sequence(oid(oids.keyIdentifier), octets(octets(identifier))),
  ];
  const algorithm = sequence(oid(oids.sha256WithRsa), nothing);
  const signed = sequence(
    der(tagged(0), integer(2)),
    der(tags.integer, Buffer.of(0x40), randomBytes(15)),
    algorithm,
    subject,
    // A reader's clock may be behind ours.
    sequence(time(now - hour), time(Math.min(now + lifetime, lastTime))),
    subject,
    publicKey.export({ type: 'spki', format: 'der' }),
    der(tagged(3), sequence(...extensions)),
  );
  const signature = der(tags.bits, Buffer.of(0), sign(sha256.name, signed, key));
  return { certificate: parseCertificate(sequence(signed, algorithm, signature)), issuers: [], key };
}
