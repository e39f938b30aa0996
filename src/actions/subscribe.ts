// "Update-Action: subscribe": be told of the changes that others make to a page, or to all that a pattern covers.
import fs from 'node:fs';
import { layout } from '../config/layout.js';
import { covers, mayRead } from '../config/permissions.js';
import { Rejection } from '../errors/reasons.js';
import { isPattern, saveSubscriber } from '../plan/subscribers.js';
import { fileOf } from '../protocol/page-name.js';
import type { PageAction } from '../protocol/request.js';
import { remedyForProgram } from '../site/programs.js';
import { subscriberNamed } from '../spool/state/subscriptions.js';
import type { Acting, Action } from './action.js';
import { deedOn, described } from './shared/following.js';

/** Every batch holds its pages against all of them. */
const mostSubscriptions = 100;

/** Each notice asks again for each page, so it is enough that the pattern could ever bring one. */
function requireSomePage({ config, user, page }: Acting): void {
  if (!/^(?:[^*]+\/)?\*$/.test(page))
    throw new Rejection(
      'bad-page-name',
      `"${page}" is no pattern.`,
      'Write "*" for all pages, or "Parent/*" for those below one.',
    );
  const granted = (config.actions.get(user) ?? []).flatMap(({ right, pages }) =>
    right === 'Read' ? pages : [],
  );
  const readable = [...granted, ...(config.settings.web?.public ?? [])];
  if (!mayRead(config, user, page) && !readable.some((pages) => covers(page, pages)))
    throw new Rejection('not-permitted', `The user ${user} lacks the permission Read:${page}.`);
}

function check(_: PageAction, acting: Acting): void {
  const { plan, config, page } = acting;
  const { smtp, sendmail } = config.settings;
  if (isPattern(page)) requireSomePage(acting);
  if (!smtp && remedyForProgram(plan.site, sendmail[0] ?? '', 'sendmail'))
    throw new Rejection(
      'unsupported',
      'This site cannot send mail, so no notice would reach you.',
      'Ask the administrator to set smtp or sendmail in site.yaml.',
    );
}

export const subscribe: Action<PageAction> = {
  rights: (_, page) => (isPattern(page) ? [] : ['Read']),
  followsRename: true,
  check,
  async carryOut(_, acting) {
    const { plan, config, page, user, signer } = acting;
    const pages = [...new Set(subscriberNamed(plan.site, user)?.pages).add(page)];
    if (pages.length > mostSubscriptions)
      throw new Rejection(
        'too-large',
        `A user can have ${mostSubscriptions} subscriptions at most.`,
        'Unsubscribe from some pages, and follow them by a pattern such as "Parent/*".',
      );
    const addressee = await acting.addressee();
    if (!addressee)
      throw new Rejection(
        'unsupported',
        `No notice could reach you: ${user} has neither an address nor a key with one that can be encrypted to.`,
        'Ask the administrator, who can add either with "moinspool user add".',
      );
    const subscriber = { user, pages, signer, inClear: !addressee.key };
    const file = plan.site.path(layout.pages, fileOf(page, config.settings.page_extension));
    const isAhead = !isPattern(page) && !fs.existsSync(file);
    saveSubscriber(plan, subscriber);
    const how = addressee.key ? 'encrypted' : 'unencrypted, with links in place of private text';
    const sentence = `You will be told when others change ${described(page)}.\nNotices go to ${addressee.address}, ${how}.`;
    return {
      ...deedOn(acting, 'subscribe', sentence, subscriber),
      advice: ['To end this, reply with only the line "Update-Action: unsubscribe".'],
      detail: isAhead
        ? `There is no page ${page} now. If you meant one that exists, check its name.`
        : undefined,
    };
  },
};
