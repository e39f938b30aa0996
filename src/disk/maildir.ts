import fs from 'node:fs';
import path from 'node:path';
import { ifPresent } from './read.js';

export const maildirFolders = ['tmp', 'new', 'cur'] as const;

export interface MaildirEntry {
  /** The part of the file name that stays when a mail reader moves or flags the message. */
  name: string;
  /** Relative to the maildir, such as `cur/NAME:2,S`. */
  file: string;
}

export function byArrival(one: { name: string }, other: { name: string }): number {
  return (parseInt(one.name, 10) || 0) - (parseInt(other.name, 10) || 0) || (one.name < other.name ? -1 : 1);
}

/** The plain files in new/ and cur/, oldest name first. Dot files, links, pipes and folders are not mail. */
export function listMaildir(maildir: string): MaildirEntry[] {
  // new/ is read first: a message that moves to cur/ meanwhile is seen twice, never missed.
  const entries = new Map<string, MaildirEntry>();
  for (const folder of ['new', 'cur']) {
    for (const found of ifPresent(() => fs.readdirSync(`${maildir}/${folder}`, { withFileTypes: true })) ??
      []) {
      if (!found.isFile() || found.name.startsWith('.')) continue;
      const name = uniquePart(found.name);
      entries.set(name, { name, file: `${folder}/${found.name}` });
    }
  }
  return [...entries.values()].sort(byArrival);
}

/** Readers add `:2,FLAGS`; some synchronisers put `,U=7` or `,S=1234` before that. */
export function uniquePart(fileName: string): string {
  const end = fileName.search(/[:,]/);
  return end > 0 ? fileName.slice(0, end) : fileName;
}

/** The path of the message with this name, wherever a reader has put it. */
export function findInMaildir(maildir: string, name: string): string | undefined {
  const unread = path.join(maildir, 'new', name);
  if (fs.existsSync(unread)) return unread;
  const entry = listMaildir(maildir).find((candidate) => candidate.name === name);
  return entry && path.join(maildir, entry.file);
}

/** A maildir name that sorts by time. */
export function maildirName(microseconds: number, unique: string): string {
  const fraction = String(microseconds % 1e6).padStart(6, '0');
  return `${Math.floor(microseconds / 1e6)}.M${fraction}R${unique}.moinspool`;
}

/** Whether we named this file, and so know that it was complete when it appeared. */
export function isOwnName(fileName: string): boolean {
  return /^\d+\.M\d{6}R\w+\.moinspool(?:[:,]|$)/.test(fileName);
}

/** `mark` ends its random part. */
export function freshName(mark = ''): string {
  const now = Math.floor((performance.timeOrigin + performance.now()) * 1000);
  return maildirName(now, `${process.pid}x${Math.random().toString(36).slice(2, 12)}${mark}`);
}
