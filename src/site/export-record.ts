// An export has the layout of a site, less all that takes mail, and this record at its top.
import path from 'node:path';
import { layout } from '../config/layout.js';
import { readIfPresent } from '../disk/read.js';
import { orUndefined } from '../errors/failures.js';

export interface ExportRecord {
  /** The origin of the site's log, which tells the site from any other. */
  origin: string;
  /** Whom it was made for. Without one, the public. */
  user?: string;
  /** ISO 8601. */
  time: string;
}

/** Undefined unless the folder is an export, or is becoming one. */
export function readExportRecord(root: string): ExportRecord | undefined {
  const text = orUndefined(() => readIfPresent(path.join(root, layout.exportRecord)))?.toString();
  const record = orUndefined(() => JSON.parse(text ?? '') as Partial<ExportRecord> | null);
  const isWhole = [record?.origin, record?.time, record?.user ?? ''].every((one) => typeof one === 'string');
  return isWhole ? (record as ExportRecord) : undefined;
}

export const isExport = (root: string): boolean => root !== '' && readExportRecord(root) !== undefined;

export function takesNoMail(root: string): string {
  return `${root} is an export: a copy for reading, which takes no mail and cannot be changed. Do this on the site that it came from. "moinspool send" and "edit" on an export write a message to carry there.`;
}
