// The row of SSH signatures in the table of schemes.
import { asBuffer } from '../../mime/bytes.js';
import type { Scheme } from '../row.js';
import { savedText } from '../saved-text.js';
import { armorStart, namespace, sshFormOf } from './form.js';
import type { KeyFile } from './key-file.js';
import { readHeldFile, SshKeys } from './part.js';

const keyMarks =
  /(?:^|\s)(?:ssh|sk|ecdsa)-[\w.@-]{1,60}[ \t]+AAAA|BEGIN (?:OPENSSH PRIVATE|SSH2 PUBLIC) KEY|^PuTTY-User-Key-File/;

function holdsSshKeys(data: Uint8Array | string): boolean {
  const text = savedText(asBuffer(data)).toString('latin1', 0, 2 ** 20);
  // A key of another scheme is binary or has armor, and may have any text in it.
  return keyMarks.test(text) && !text.includes('\0') && !text.includes('-----BEGIN PGP ');
}

export const sshScheme: Scheme<KeyFile, SshKeys> = {
  name: 'ssh',
  protectsSubject: true,
  signsOnly: true,
  isByPrograms: true,
  isAnsweredDirectly: true,
  wording: {
    label: 'SSH',
    noun: 'key',
    howToSign: 'Send it again with "moinspool send --ssh KEY".',
    howToGetAnswers: 'Ask by HTTPS, and the answer comes on that connection.',
    howToSend: 'To sign with an SSH key, give its file to "moinspool send --ssh".',
  },
  keyFiles: {
    endings: ['ssh'],
    // Those that `key import` wrote.
    isNeeded: (name) => /^SHA256-[^.]+\.ssh$/.test(name),
    recognises: holdsSshKeys,
    index: (folder, name) =>
      Promise.resolve({
        keys: readHeldFile(folder, name).map(({ fingerprint }) => ({
          fingerprint,
          ids: [],
          secret: false,
          addresses: [],
        })),
        revokes: [],
      }),
  },
  keptKeyEnding: 'ssh',
  proofCheck: {
    endings: { proof: 'txt', key: 'txt' },
    steps: ({ proof, key, mail }) => ({
      commands: [
        `n=$(grep -abo -e '${armorStart}' ${proof} | tail -n 1 | cut -d : -f 1)`,
        `head -c "$n" ${proof} > ${mail}`,
        `tail -c +$((n + 1)) ${proof} > ${mail}.sig`,
        `ssh-keygen -Y verify -n ${namespace} -f ${key} -I signer -s ${mail}.sig < ${mail}`,
      ],
      result: `The file is the message, followed by its signature. ssh-keygen should say “Good "${namespace}" signature” with that fingerprint.`,
    }),
  },
  formOf: sshFormOf,
  keyringPart: (plan, passphrase) => new SshKeys('ssh', plan, passphrase),
  proofs: async () => (await import('./proofs.js')).proofs,
  keyTools: async () => (await import('./key-tools.js')).keyTools,
};
