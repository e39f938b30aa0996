// A mail provider for tests: it signs as RFC 6376 says, and a name server on loopback publishes its keys.
import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import dgram from 'node:dgram';
import { once } from 'node:events';
import { bytesOf, crlf, utf8 } from './mail.js';
import { allRights } from './site.js';
import { plain } from './typed.js';
import { makeWiki } from './wiki.js';

/** What each lists in `h=`, as seen in mail on public lists. A name that is repeated is also signed as absent. */
export const habits = {
  gmail:
    'to:cc:subject:message-id:date:from:in-reply-to:references:mime-version:from:to:cc:subject:date:message-id',
  outlook: 'From:Date:Subject:Message-ID:Content-Type:MIME-Version:X-MS-Exchange-SenderADCheck',
  icloud: 'Content-Type:From:Mime-Version:Date:Subject:Message-Id:To:x-icloud-hme',
  thorough:
    'from:to:cc:subject:date:message-id:in-reply-to:references:content-type:content-transfer-encoding:update-page:update-action',
};

/** `type` is rsa or ed25519. */
export function makeProviderKey(type = 'ed25519', modulusLength = 2048) {
  const { publicKey, privateKey } = generateKeyPairSync(type, { modulusLength });
  const der = publicKey.export({ type: 'spki', format: 'der' });
  const record = `v=DKIM1; k=${type}; p=${(type === 'rsa' ? der : der.subarray(-32)).toString('base64')}`;
  return { type, privateKey, record };
}

export const usualKey = makeProviderKey();

/**
 * The mail, a string of bytes, with a signature in front. `options`: `key`, `domain`, `selector`, `names` for `h=`, `form`
 * (relaxed or simple), and further `tags`.
 */
export function dkimSigned(mail, options = {}) {
  const { key = usualKey, domain = 'mail.example', selector = 'one', names = habits.thorough } = options;
  const { form = 'relaxed', tags = '' } = options;
  const [, head, body] = /^([^]*?\r\n)\r\n([^]*)$/.exec(crlf(mail));
  const squeezed = (text) => text.replace(/[ \t]+/g, ' ').replace(/ (?=\r\n|$)/g, '');
  const canonical = (field) =>
    form === 'simple'
      ? field
      : squeezed(field.replace(/\r\n(?=[ \t])/g, '')).replace(
          /^(.*?) ?: ?/,
          (_, name) => `${name.toLowerCase()}:`,
        );
  const hash = (text) => createHash('sha256').update(bytesOf(text)).digest();
  const text = (form === 'simple' ? body : squeezed(body)).replace(/(?:\r\n)+$/, '');
  const bh = hash(text === '' && form !== 'simple' ? '' : `${text}\r\n`).toString('base64');
  const fields = head.split(/(?<=\r\n)(?![ \t])/);
  const covered = names.split(':').flatMap((name) => {
    const at = fields.findLastIndex((field) => field.toLowerCase().startsWith(`${name.toLowerCase()}:`));
    return at < 0 ? [] : fields.splice(at, 1);
  });
  const own = `DKIM-Signature: v=1; a=${key.type}-sha256; c=${form}/${form}; d=${domain}; s=${selector}; ${tags}\r\n\th=${names}; bh=${bh}; b=`;
  const data = [...covered, own].map(canonical).join('');
  const value =
    key.type === 'rsa'
      ? sign('sha256', bytesOf(data), key.privateKey)
      : sign(null, hash(data), key.privateKey);
  return `${own.replace('\r', '')}${value.toString('base64')}\n${mail}`;
}

let mails = 0;

/** Carol's mail to the page Notes, before her provider signs it. `body` is a text, or an entity with its Content-Type. */
export function carolsMail(body, headers = {}) {
  const all = {
    From: 'Carol <carol@mail.example>',
    To: 'wiki@example.org',
    Subject: 'Notes',
    Date: new Date().toUTCString(),
    'Message-ID': `<${++mails}@mail.example>`,
    'MIME-Version': '1.0',
    ...headers,
  };
  const head = Object.entries(all).map(([name, value]) => (value ? `${name}: ${value}\n` : ''));
  return utf8(head.join('')) + (body.startsWith('Content-Type:') ? body : plain(body));
}

export const vouched = (body, headers, options) => dkimSigned(carolsMail(body, headers), options);

/**
 * Answers with the TXT `records`, by name. Where one is a number, that is the error code, and where it is null, no answer
 * comes. `asked` lists the questions. It keeps no process alive.
 */
export async function startNameServer() {
  /** @type {Record<string, string | number | null>} */
  const records = { 'one._domainkey.mail.example': usualKey.record };
  const [socket, asked] = [dgram.createSocket('udp4'), []];
  socket.on('message', (query, { port, address }) => {
    const labels = [];
    let at = 12;
    for (; query[at] > 0; at += query[at] + 1)
      labels.push(query.toString('latin1', at + 1, at + 1 + query[at]));
    const name = labels.join('.').toLowerCase();
    asked.push(name);
    const { [name]: record = 3 } = records;
    if (record === null) return;
    const isFound = typeof record === 'string';
    const head = [
      query[0],
      query[1],
      0x85,
      isFound ? 0x80 : 0x80 | record,
      0,
      1,
      0,
      Number(isFound),
      0,
      0,
      0,
      0,
    ];
    const data = isFound
      ? record.match(/.{1,255}/g).flatMap((piece) => [piece.length, ...Buffer.from(piece)])
      : [];
    const answer = isFound
      ? [0xc0, 12, 0, 16, 0, 1, 0, 0, 0, 0, data.length >> 8, data.length & 255, ...data]
      : [];
    socket.send(Buffer.from([...head, ...query.subarray(12, at + 5), ...answer]), port, address);
  });
  await once(socket.bind(0, '127.0.0.1').unref(), 'listening');
  return { address: `127.0.0.1:${socket.address().port}`, records, asked };
}

/** A wiki on which alice has her key, and carol only her address. `site.dns` is its name server. */
export async function makeVouchingWiki(settings = {}, options = {}) {
  const dns = await startNameServer();
  const actions = `alice: ${allRights} Read:*\ncarol: ${allRights} Read:*\n`;
  const site = await makeWiki({ dns: `['${dns.address}']`, ...settings }, { actions, ...options });
  site.write('config/users.yaml', `${site.read('config/users.yaml')}carol@mail.example: carol\n`);
  return Object.assign(site, { dns });
}
