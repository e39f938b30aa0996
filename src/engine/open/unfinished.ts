// `cp` and `scp` write straight into new/, so a file that would be refused may only be incomplete.
import fs from 'node:fs';
import { isOwnName } from '../../disk/maildir.js';
import { orUndefined } from '../../errors/failures.js';
import { Rejection } from '../../errors/reasons.js';
import { LF } from '../../mime/bytes.js';
import { decodeBody } from '../../mime/decode.js';
import { Entity } from '../../mime/entity.js';
import { armorBlocks } from '../../schemes/openpgp/packets/armor.js';
import type { Opener } from '../../schemes/scheme.js';
import type { Pending } from '../../spool/pending.js';

/** Whether more bytes could make this a whole message. */
export function looksCutShort(raw: Buffer, openers: readonly Opener[] = []): boolean {
  try {
    const message = Entity.parseMessage(raw);
    if (message.body.length === 0 || !message.isClosed) return true;
    if (openers.some((opener) => opener.lacksEnd?.(message))) return true;
    if (message.isMultipart) return false;
    const body = decodeBody(message);
    const lastLine = body.toString('latin1', Math.max(body.lastIndexOf(LF) + 1, body.length - 100));
    const inHeader =
      !/\n\r?\n/.test(raw.toString('latin1', 0, raw.length - message.body.length)) &&
      /^[\w-]+$/.test(lastLine);
    const inArmor =
      /^-+(?:B[A-Z -]*)?$/.test(lastLine) ||
      [...armorBlocks(body)].some((block) => block.closing === undefined);
    // Plain text shows no end, but programs that copy pause only between blocks.
    return inHeader || inArmor || raw.length % 4096 === 0;
  } catch (error) {
    if (error instanceof Rejection) return error.reason === 'malformed' && raw.at(-1) !== LF;
    throw error;
  }
}

/** The files in a folder that some process has open for writing, as far as Linux lets this user see. */
function filesBeingWritten(folder: string): Set<string> {
  const files = new Set<string>();
  // Processes come and go, and those of other users are closed to us.
  for (const pid of orUndefined(() => fs.readdirSync('/proc'))?.filter((name) => /^\d+$/.test(name)) ?? []) {
    for (const fd of orUndefined(() => fs.readdirSync(`/proc/${pid}/fd`)) ?? []) {
      const link = `/proc/${pid}/fd/${fd}`;
      const file = orUndefined(() => fs.readlinkSync(link));
      // The link's own mode tells how the file was opened.
      if (file?.startsWith(folder) && (orUndefined(() => fs.lstatSync(link).mode) ?? 0) & 0o200)
        files.add(file.slice(folder.length));
    }
  }
  return files;
}

/** Gives a test for the refused files of one batch in `incoming`. It looks at the processes once at most. */
export function unfinishedTest(
  incoming: string,
  settleTime: number,
  now: number,
): (pending: Pending, cutShort: boolean) => boolean {
  let open: Set<string> | undefined;
  return (pending, cutShort) => {
    if (isOwnName(pending.name)) return false;
    if (cutShort && Math.abs(now - pending.modified) < settleTime) return true;
    open ??= filesBeingWritten(`${fs.realpathSync(incoming)}/`);
    return open.has(pending.file.split('/').slice(-2).join('/'));
  };
}
