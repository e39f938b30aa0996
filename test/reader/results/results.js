// What the reader makes of the samples, as far as the audit compares it. Sentences for people are no part of that.
import fs from 'node:fs';
import { readContent } from '#dist/mime/content.js';
import { noLimits as limits } from '#dist/mime/limits.js';
import { readerVersion } from '#dist/reader/options.js';
import { readSigned } from '#dist/reader/request.js';
import { bytesOf } from '#support/mail.js';
import { samples } from './samples.js';

export const recordName = `version-${readerVersion}.json`;
export const recordFile = new URL(recordName, import.meta.url);
export const readRecord = () =>
  fs.existsSync(recordFile) ? JSON.parse(fs.readFileSync(recordFile, 'utf8')) : {};

const settings = [false, true].flatMap((trim) => ['text', 'markdown'].map((html) => ({ trim, html })));

function resultOf(mail, setting) {
  try {
    const { request } = readSigned(readContent(bytesOf(mail), limits), setting, { limits });
    return (request.updates ?? [request])
      .map(({ kind, action = kind, page, revision, newName, withdraws, text, attachments = [] }) =>
        JSON.stringify([
          action,
          page,
          revision ?? newName ?? withdraws,
          text,
          ...attachments.map(({ name }) => name),
        ]),
      )
      .join(' ');
  } catch (error) {
    if (error.reason === undefined) throw error;
    return `refused as ${error.reason}`;
  }
}

/** For each sample, its result under each setting, or the one result that all settings give. */
export function currentResults() {
  const underEach = (mail) => {
    const results = settings.map((setting) => [
      `${setting.html}${setting.trim ? ', trimmed' : ''}`,
      resultOf(mail, setting),
    ]);
    return results.every(([, result]) => result === results[0][1])
      ? results[0][1]
      : Object.fromEntries(results);
  };
  return Object.fromEntries(Object.entries(samples).map(([name, mail]) => [name, underEach(mail)]));
}
