// "Update-Action: show": the page's text and revision, for someone who has no other way to read it.
import { layout } from '../config/layout.js';
import { isPublic } from '../config/permissions.js';
import { digest } from '../disk/digest.js';
import { readIfPresent, sizeOf } from '../disk/read.js';
import { Rejection } from '../errors/reasons.js';
import { baseOfText } from '../history/base.js';
import { PageHistory } from '../history/page-history.js';
import { decodeCharset, undecodedLine } from '../mime/charset.js';
import { fileOf, type Naming } from '../protocol/page-name.js';
import { clearShowMail, inPlaceOfPage, showMail } from '../protocol/readable-mail.js';
import { requireOwnPath } from '../plan/own-path.js';
import { sectionToCorrect } from '../text/sections.js';
import { syntaxOf, syntaxOfPage } from '../text/syntax.js';
import type { Action } from './action.js';
import { NoSuchSection } from './shared/patch-for.js';
import { headingsFor } from './shared/patching.js';
import { missingPage } from './shared/refusals.js';

export const show: Action<Naming & { section?: string }> = {
  rights: () => ['Read'],
  followsRename: true,
  async carryOut({ section }, acting) {
    const [{ site }, { config, page }] = [acting.plan, acting];
    const { page_extension: extension, limits } = config.settings;
    requireOwnPath(site, layout.pages, fileOf(page, extension));
    const file = site.path(layout.pages, fileOf(page, extension));
    // Its encoding, and then the armor, can make the answer four times as large.
    if (sizeOf(file) > limits.messageSize / 4)
      throw new Rejection(
        'too-large',
        `The page ${page} is too large to mail.`,
        'Ask the administrator for a copy.',
      );
    const text = readIfPresent(file);
    if (!text) throw missingPage({ page });
    const letters = decodeCharset(text);
    // Whoever sent such a text back would replace its letters by the sign for an unknown one.
    const line = undecodedLine(text, letters);
    if (line !== undefined)
      throw new Rejection(
        'unsupported',
        `Line ${line} of the page ${page} is not UTF-8.`,
        "Ask the administrator to save the page's file as UTF-8.",
      );
    const { last } = new PageHistory(site, page);
    const [sha256, revision] = [digest(text), last?.revision ?? 0];
    const isEdited = sha256 !== last?.sha256;
    const base = isEdited || last.masked ? baseOfText(sha256) : revision;
    const part =
      section === undefined
        ? { text: letters }
        : sectionToCorrect(text, syntaxOfPage(text, syntaxOf(config.settings)), section);
    if (!part) throw Object.assign(new NoSuchSection(), { forReceipt: headingsFor(acting, text) });
    const [shown, [address]] = [{ page, ...part, revision, isEdited, base }, await acting.siteAddresses()];
    const sentence = `The text of the page "${page}" was looked up for you.`;
    const inPlace = isPublic(config, page) ? undefined : inPlaceOfPage(config.settings, page);
    return acting.respond(
      { page, kind: 'show', sentence },
      {
        filed: (head, mark) => showMail(head, mark, shown, address),
        inClear: (head, mark) => clearShowMail(head, mark, shown, { address, inPlace }),
      },
    );
  },
};
