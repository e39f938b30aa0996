import fs from 'node:fs';
import { ifPresent } from '../../disk/read.js';
import { InputError } from '../../errors/failures.js';
import type { Omit, OpenSource, Source } from '../source.js';
import { openFolder } from './folder.js';
import { openGit } from './git/source.js';
import { openMoin } from './moin/source.js';
import { openSite } from './site.js';

/** The first that takes a folder reads it. Any other is a folder of Markdown. */
const sources: OpenSource[] = [openSite, openMoin, openGit];

export async function openSource(folder: string, omit: Omit): Promise<Source> {
  const root = ifPresent(() => fs.realpathSync.native(folder));
  if (!root || !fs.statSync(root).isDirectory())
    throw new InputError(`${folder} is no folder. Name the one that holds the pages.`);
  let source: Source | undefined;
  for (const open of sources) source ??= await open(root, omit);
  return source ?? openFolder(root, omit);
}
