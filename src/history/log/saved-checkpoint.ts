// Finds the checkpoint in a file that someone has kept: the output of `checkpoint`, a receipt, or the answer to an upload.
import { layout } from '../../config/layout.js';
import { readIfPresent } from '../../disk/read.js';
import { InputError, orUndefined, unless } from '../../errors/failures.js';
import { decodeCharset } from '../../mime/charset.js';
import { readContent } from '../../mime/content.js';
import { decodeText } from '../../mime/decode.js';
import type { Entity } from '../../mime/entity.js';
import { linesOfHtml } from '../../mime/html.js';
import { defaultLimits } from '../../mime/limits.js';
import { type Checkpoint, parseCheckpoint, withoutReceiptForm } from '../../protocol/checkpoint.js';
import { tokenInLine } from '../../protocol/receipt-marks.js';
import { packetBytes } from '../../schemes/openpgp/packets/armor.js';
import type { GivenFile } from '../../schemes/row.js';
import { allSchemes } from '../../schemes/table.js';
import type { Site } from '../../site/site.js';

/** A receipt of a revision has a few kilobytes. */
const mostBytes = 4 * 2 ** 20;

export interface SavedCheckpoint extends Checkpoint {
  source: string;
  signature: Buffer;
}

function firstLeafOf(entity: Entity): Entity {
  const [first] = entity.parts;
  return first ? firstLeafOf(first) : entity;
}

/** Without the blank ones, which editors and mail programs add and drop. */
function linesOf(text: string): string[] {
  return text
    .split(/[\r\n]/)
    .map((line) => line.replaceAll('\u00a0', ' ').trim())
    .filter(Boolean);
}

/** Of a mail, only the first part is the site's own words. False if they are encrypted. */
function wordsOf(data: Buffer): string | false {
  const text = decodeCharset(data).trimStart();
  const answer = orUndefined(() => (JSON.parse(text) as { checkpoint?: unknown }).checkpoint);
  if (typeof answer === 'string') return answer;
  const mail = readContent(Buffer.from(text.replace(/^From .*\r?\n/, '')), defaultLimits);
  if (allSchemes.some((scheme) => scheme.isEncrypted?.(mail)) || /^-----BEGIN PGP MESSAGE-/m.test(text))
    return false;
  const leaf = firstLeafOf(mail);
  if (!leaf.header('content-type')) return text;
  return leaf.type === 'text/html' ? linesOfHtml(decodeText(leaf)) : decodeText(leaf);
}

/**
 * A receipt's own checkpoint stands right above its closing facts. What it quotes of a sender or of a page may imitate
 * those, but then there are two such ends.
 */
function ownLinesOf(lines: string[]): string[] {
  const [mark, other] = lines.flatMap((line, index) => (tokenInLine(line) ? index : []));
  if (mark === undefined) return lines;
  const status = lines.slice(0, mark).findLastIndex((line) => line.startsWith('Status: '));
  if (other !== undefined || lines[status] !== 'Status: applied' || !lines[mark - 1]?.startsWith('Signed: '))
    return [];
  const above = lines.slice(0, status);
  return above.slice(above.findLastIndex((line) => !line.startsWith('|')) + 1);
}

const clearsigned =
  /^-----BEGIN PGP SIGNED MESSAGE-----\r\n(?:Hash: [\w-]+\r\n)?((?:.+\r\n){2}.+)\r\n(-----BEGIN PGP SIGNATURE-----\r\n[\w+/=\r\n]+-----END PGP SIGNATURE-----)$/;

/** The signature is not checked yet. */
export function readSavedCheckpoint({ data, source }: GivenFile): SavedCheckpoint {
  const bytes = Buffer.from(data);
  const text = bytes.length > mostBytes ? '' : (unless(InputError, () => wordsOf(bytes)) ?? '');
  if (text === false)
    throw new InputError(
      `${source} is still encrypted. Decrypt it with "moinspool decrypt", gpg or openssl, or copy its text out of your mail program.`,
    );
  const own = ownLinesOf(linesOf(text));
  const block = linesOf(own.map(withoutReceiptForm).join('\n')).join('\r\n');
  const [, signed = '', armored = ''] = clearsigned.exec(block) ?? [];
  const checkpoint = parseCheckpoint(signed);
  const [signature] = packetBytes(Buffer.from(armored), /^SIGNATURE$/);
  if (checkpoint && signature) return { ...checkpoint, source, signature };
  throw new InputError(
    /^moinspool\/[\da-f]{32}\r$/m.test(block)
      ? `${source} has a checkpoint that is unsigned or damaged, or has text beside it that no signature covers. Give one checkpoint or receipt in each file, whole and as it came.`
      : `${source} holds no checkpoint of its own. Give what "moinspool checkpoint" printed, or one whole receipt of a change to a page.`,
  );
}

/** That of an export. */
export function keptCheckpointOf(site: Site): GivenFile {
  const source = site.path(layout.exportCheckpoint);
  const data = readIfPresent(source);
  if (!data) throw new InputError(`The export's checkpoint, ${source}, is missing. Get the export anew.`);
  return { source, data };
}
