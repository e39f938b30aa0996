// Messages that wait in a folder until someone carries them to the site.
import path from 'node:path';
import { quote } from 'shlex';
import { layout } from '../../config/layout.js';
import { formatDuration } from '../../config/quantities.js';
import { digest } from '../../disk/digest.js';
import { listFolder } from '../../disk/read.js';
import { asLocalFault, LocalFault } from '../../errors/failures.js';
import { isExport } from '../../site/export-record.js';
import type { Site } from '../../site/site.js';
import { savePrivately } from '../../transport/sender/state-folder.js';
import { type SiteCall, siteOrExportOf } from '../input.js';
import { warn } from '../output.js';

export const intoOption = {
  into: {
    value: 'DIR',
    help: "Write the message into this folder, to carry it to the site; an export's outgoing/ by default",
  },
} as const;

export interface Carrying {
  folder: string;
  /** The export that is the command's TARGET. */
  copy?: Site;
}

/** Undefined if the message is to be sent at once. */
export function carryingOf(
  call: SiteCall & { args: string[]; options: { into?: string } },
): Carrying | undefined {
  const [[root = ''], { into }] = [call.args, call.options];
  const copy = isExport(root) ? siteOrExportOf({ ...call, root }) : undefined;
  const folder = into === undefined ? copy?.path(layout.outgoing) : path.resolve(into);
  return folder === undefined ? undefined : { folder, copy };
}

/** Gives the file. Names are numbered, since copying changes the times of files, and clocks are set back. */
export function putInFolder({ folder }: Carrying, message: Buffer): string {
  try {
    const numbers = listFolder(folder).map((name) => Number(/^(\d{6})-\w+\.eml$/.exec(name)?.[1] ?? 0));
    const number = String(numbers.reduce((most, one) => Math.max(most, one), 0) + 1).padStart(6, '0');
    return savePrivately(path.join(folder, `${number}-${digest(message).slice(0, 12)}.eml`), message);
  } catch (error) {
    throw new LocalFault(
      `The message could not be written. Name another folder with --into DIR, or mend this one: ${asLocalFault(error).message}`,
    );
  }
}

export async function tellHowToCarry({ copy }: Carrying, file: string): Promise<void> {
  const maxAge = copy && (await copy.config()).settings.max_age;
  const limit = maxAge ? `${formatDuration(maxAge)}, its max_age` : 'its max_age, 30d by default';
  warn(`The message is in ${file}. Move it to the site within ${limit}, and deliver it there:`);
  warn(
    `  for m in ${quote(path.dirname(file))}/*.eml; do moinspool --site SITE deliver < "$m" && rm "$m"; done`,
  );
}
