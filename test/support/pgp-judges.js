// Holds the quick way through OpenPGP against the thorough way, openpgp by itself, and gpg.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import * as openpgp from 'openpgp';
import { indexKeys } from '#dist/keys/folder-index.js';
import { Keyring } from '#dist/keys/keyring.js';
import { Entity } from '#dist/mime/entity.js';
import { defaultLimits } from '#dist/mime/limits.js';
import { formOf } from '#dist/schemes/openpgp/mail/forms.js';
import { peel } from '#dist/schemes/openpgp/mail/peel.js';
import { peelQuickly } from '#dist/schemes/openpgp/quick/opener.js';
import { findForm } from '#dist/schemes/find-layer.js';
import { temporaryFolder } from './files.js';
import { at } from './gpg.js';
import { bytesOf } from './mail.js';
import { damagedCopies, dice, seed } from './pgp-damage.js';
import { execute } from './programs.js';

export const formIn = (mail) => findForm(Entity.parseMessage(bytesOf(mail), defaultLimits), formOf);

const textOf = (bytes) => Buffer.from(bytes).toString('latin1');

/** Makes each Buffer a Uint8Array, since either will do. */
const plain = (value) => structuredClone(value);

function summaryOf({ content, verdict }) {
  if (verdict instanceof Error) throw verdict;
  const signatures = (verdict?.signatures ?? []).map(({ signer, signedAt }) => `${signer} ${signedAt}`);
  return { content: textOf(content), signatures };
}

export class Judges {
  compared = 0;
  accepted = 0;
  roll = dice();

  /** `texts` are armored keys, public or secret. `options`: their `passphrase`, the time `now`, a `gpg` that has them. */
  static async knowing(texts, options = {}) {
    const { passphrase, gpg, now } = options;
    const folder = temporaryFolder();
    const keys = [];
    for (const [index, armoredKeys] of texts.entries()) {
      fs.writeFileSync(`${folder}/${index}.asc`, armoredKeys);
      keys.push(...(await openpgp.readKeys({ armoredKeys })));
    }
    const secrets = await Promise.all(
      keys
        .filter((key) => key.isPrivate())
        .map(async (key) => (key.isDecrypted() ? key : openpgp.decryptKey({ privateKey: key, passphrase }))),
    );
    const index = await indexKeys(folder, `${folder}/index.cache`);
    const siteKey = (secrets[0] ?? keys[0]).getFingerprint().toUpperCase();
    const plan = {
      folder,
      index,
      cardFolder: folder,
      siteKeys: { openpgp: siteKey },
      signingKeys: [],
      vouched: new Map(),
      dns: [],
      passphrase,
    };
    const keyring = new Keyring(plan).openpgp;
    return new Judges({ folder, keys, secrets, keyring, gpg, now });
  }

  constructor({ folder, keys, secrets, keyring, gpg, now }) {
    this.folder = folder;
    this.keys = keys;
    this.secrets = secrets;
    this.keyring = keyring;
    this.gpg = gpg;
    this.now = now;
  }

  async askOpenpgp(form, date) {
    const common = { verificationKeys: this.keys, format: 'binary', date };
    const message = await (form.kind === 'signed'
      ? openpgp.createMessage({ binary: form.readings[0] })
      : openpgp.readMessage({ binaryMessage: form.packets }));
    const signature = form.signature && (await openpgp.readSignature({ binarySignature: form.signature }));
    const opened = await (message.getEncryptionKeyIDs().length > 0
      ? openpgp.decrypt({ ...common, message, decryptionKeys: this.secrets })
      : openpgp.verify({ ...common, message, signature }));
    const signatures = [];
    for (const { verified, keyID, signature: found } of opened.signatures) {
      await verified;
      const signer = this.keys.find((key) => key.getKeys(keyID).length > 0).getFingerprint();
      signatures.push(`${signer.toUpperCase()} ${Number((await found).packets[0].created)}`);
    }
    return { content: textOf(opened.data), signatures };
  }

  askGpg(form, date, expected) {
    const file = `${this.folder}/packets`;
    fs.writeFileSync(file, form.signature ?? form.packets);
    const command = form.kind === 'signed' ? ['--verify', file, '-'] : ['--decrypt', file];
    const unlocking = ['--pinentry-mode', 'loopback', '--passphrase', this.keyring.plan.passphrase ?? ''];
    const args = ['--batch', '--status-fd', '2', ...unlocking, ...at(date), ...command];
    const { status, bytes, stderr } = execute('gpg', args, { env: this.gpg.env, input: form.readings?.[0] });
    const valid = [...stderr.matchAll(/^\[GNUPG:\] VALIDSIG \w+ \S+ (\d+) .* (\w+)$/gm)];
    if (status !== 0 || (valid.length > 0 && !stderr.includes('[GNUPG:] GOODSIG')))
      throw new Error(stderr.match(/^gpg: (?!WARNING|enc|Sig| ).*/gm)?.join(' '));
    let content = textOf(form.readings?.[0] ?? bytes);
    // gpg writes what is marked as text without any CR.
    if (/^\[GNUPG:\] PLAINTEXT 7[45] /m.test(stderr) && content === expected.replaceAll('\r', ''))
      content = expected;
    return { content, signatures: valid.map(([, seconds, signer]) => `${signer} ${seconds}000`) };
  }

  /** What the quick way finds, if it takes the form, and what the others have against that. */
  async judge(form) {
    const now = this.now ?? Date.now();
    const { cards } = this.keyring;
    const quick = await peelQuickly(form, cards, defaultLimits, now);
    const copy = { ...form, entity: {}, packets: form.packets && Buffer.from(form.packets) };
    const inPlace = await peelQuickly(copy, cards, defaultLimits, now, () => undefined);
    this.compared++;
    if (!quick && !inPlace) return { objections: [] };
    this.accepted++;
    const found = summaryOf(quick ?? inPlace);
    // Whether a date lies too far ahead is for the site to say, after either way.
    const date = new Date(Math.max(now, quick?.verdict?.signatures[0].signedAt ?? 0));
    const others = {
      'the quick way in place': () => {
        assert.deepEqual(plain(inPlace), plain(quick));
        return found;
      },
      'the thorough way': async () => {
        const seen = { encrypted: false };
        const inside = await peel(form, this.keyring, defaultLimits, now, seen);
        const summary = summaryOf(inside);
        assert.deepEqual(
          plain([inside?.verdict, seen.encrypted]),
          plain([quick?.verdict, quick?.wasEncrypted ?? false]),
        );
        return summary;
      },
      openpgp: () => this.askOpenpgp(form, date),
      ...(this.gpg && { gpg: () => this.askGpg(form, date, found.content) }),
    };
    const objections = [];
    for (const [name, ask] of Object.entries(others)) {
      try {
        assert.deepEqual(await ask(), found);
      } catch (error) {
        objections.push(`${name} says ${String(error).slice(0, 200)}`);
      }
    }
    return { found, objections };
  }

  /** Asserts that the quick way takes the form and that all agree, and gives its `content` and `signatures`. */
  async take(form) {
    const { found, objections } = await this.judge(form);
    assert.deepEqual(objections, []);
    assert.ok(found, 'The quick way said "not mine".');
    return found;
  }

  /** Asserts that nobody objects to any of these copies that the quick way takes. */
  async agreeOn(copies) {
    const all = [];
    for (const [title, form] of copies)
      all.push(...(await this.judge(form)).objections.map((objection) => `${title}: ${objection}`));
    assert.equal(all.length, 0, `With MOINSPOOL_SEED=${seed}:\n${all.join('\n')}`);
  }

  /** The same for damaged copies of a form, or for one in `share` of them. */
  async agreeOnDamageTo(form, flips, share = 1) {
    const copies = await damagedCopies(form, this.secrets, this.roll, flips);
    await this.agreeOn(copies.filter(() => this.roll(share) === 0));
  }

  get tally() {
    return `${this.compared} copies compared, of which the quick way took ${this.accepted}`;
  }
}
