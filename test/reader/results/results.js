// What the reader makes of the samples, as far as the audit compares it. Sentences for people are no part of that.
import fs from 'node:fs';
import { readContent } from '#dist/mime/content.js';
import { noLimits as limits } from '#dist/mime/limits.js';
import { readerVersion } from '#dist/reader/options.js';
import { readSigned } from '#dist/reader/request.js';
import { bytesOf } from '#support/mail.js';
import { patchResults } from './patches.js';
import { samples } from './samples.js';

export const recordName = `version-${readerVersion}.json`;
export const recordFile = new URL(recordName, import.meta.url);
export const readRecord = () =>
  fs.existsSync(recordFile) ? JSON.parse(fs.readFileSync(recordFile, 'utf8')) : {};

export const settings = [false, true].flatMap((trim) => ['text', 'markdown'].map((html) => ({ trim, html })));

export function requestOf(mail, setting) {
  try {
    return readSigned(readContent(bytesOf(mail), limits), setting, { limits }).request;
  } catch (error) {
    if (error.reason === undefined) throw error;
    return { refusal: error.reason };
  }
}

function lineOf({ kind, action = kind, page, revision, newName, withdraws, text, attachments = [] }) {
  const names = attachments.map(({ name }) => name);
  return JSON.stringify([action, page, revision ?? newName ?? withdraws, text, ...names]);
}

function resultOf(mail, setting) {
  const request = requestOf(mail, setting);
  return request.refusal
    ? `refused as ${request.refusal}`
    : (request.updates ?? [request]).map(lineOf).join(' ');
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
  return Object.fromEntries([
    ...patchResults(),
    ...Object.entries(samples).map(([name, mail]) => [name, underEach(mail)]),
  ]);
}
