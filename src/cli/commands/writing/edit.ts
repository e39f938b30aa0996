import { join } from 'shlex';
import { UsageError } from '../../../errors/failures.js';
import { type PageName, parsePageName } from '../../../protocol/page-name.js';
import { isMailto } from '../../../transport/sender/mailto-link.js';
import { pageOfTarget, parseTarget } from '../../../transport/sender/post.js';
import { authorOf, authorOptions } from '../../sending/author.js';
import { carryingOf, intoOption } from '../../sending/carrying.js';
import { type Call, defineCommand } from '../../command.js';
import { KeptEdit } from '../../editing/kept-edit.js';
import { exportedPage } from '../../editing/exported-page.js';
import { remotePage } from '../../editing/remote-page.js';
import { type EditedPage, pauseForReading } from '../../editing/rounds.js';
import { gpgOption } from '../../keys/key-arguments.js';
import { exitCodeAfter, report, warn } from '../../output.js';

const options = {
  page: { value: 'NAME', help: "The page; by default the URL's path" },
  resume: { value: 'FILE', help: 'Go on with the text that an earlier edit has kept in this file' },
  'allow-markers': { help: 'Send the text even if it has conflict markers' },
  ...authorOptions,
  'site-key': { value: 'KEY', help: "The key that checks the site's answer; that of --encrypt by default" },
  as: { value: 'USER', help: "Sign with this user's key from signing-users.yaml" },
  ...intoOption,
  ...gpgOption,
} as const;

type EditCall = Call<typeof options>;

const stopSignals = ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP'] as const;

/** This very command line, for the text in `file`. */
function commandToResume({ args, options: given }: EditCall, file: string, more = {}): string {
  const flags = Object.entries({ ...given, ...more, resume: file }).flatMap(([name, values]) =>
    [values].flat().flatMap((value) => {
      if (typeof value !== 'string') return `--${name}`;
      return value.startsWith('-') ? `--${name}=${value}` : [`--${name}`, value];
    }),
  );
  return join(['moinspool', 'edit', ...args, ...flags]);
}

async function begin(call: EditCall, page: EditedPage): Promise<KeptEdit> {
  const base = await page.read();
  const earlier = KeptEdit.unfinished(page.site, page.name);
  for (const file of earlier)
    warn(`An earlier edit of this page is unfinished. Go on with: ${commandToResume(call, file)}`);
  if (earlier.length > 0) await pauseForReading();
  return KeptEdit.begin({ target: page.site, page: page.name, base });
}

async function pageFor(call: EditCall, keptPage?: string): Promise<EditedPage> {
  const [[name = ''], carrying] = [call.args, carryingOf(call)];
  if (isMailto(name))
    throw new UsageError("An edit needs the site's answers at once. Give a URL or the folder of a site.");
  const pageName = (inPath?: string): PageName => {
    const named = call.options.page ?? inPath ?? keptPage;
    if (named === undefined)
      throw new UsageError(`Name the page${carrying ? '' : ', in the URL or'} with --page.`);
    return parsePageName(named);
  };
  if (carrying?.copy) return exportedPage(call, carrying.copy, carrying, pageName());
  if (carrying)
    throw new UsageError(`With --into, the text comes from an export, and "${name}" is none. Name one.`);
  const target = parseTarget(name);
  return remotePage(call, target, pageName(pageOfTarget(target)));
}

async function open(call: EditCall): Promise<{ edit: KeptEdit; page: EditedPage }> {
  const kept = call.options.resume === undefined ? undefined : KeptEdit.resume(call.options.resume);
  const page = await pageFor(call, kept?.state.page);
  if (!kept) return { page, edit: await begin(call, page) };

  if (kept.state.page !== page.name)
    throw new UsageError(`${kept.file} holds an edit of the page "${kept.state.page}". Name that page.`);
  // A key that cannot sign is better found out before the typing than after it.
  await authorOf(call);
  // The site may have moved, or this may be another one, where the same number means another text.
  if (kept.state.target !== page.site)
    kept.note({
      target: page.site,
      base: { ...kept.state.base, revision: undefined },
      unanswered: undefined,
    });
  return { page, edit: kept };
}

export const editCommand = defineCommand({
  summary: 'Change a page in $VISUAL or $EDITOR, and merge what others change meanwhile',
  args: 'TARGET',
  options,
  example: 'moinspool edit https://wiki.example.org/Notes --gpg --sign alice@example.org --encrypt site.asc',
  async run(call) {
    const { edit, page } = await open(call);
    const tellKept = (): void => {
      const renamed = edit.state.page === page.name ? {} : { page: edit.state.page };
      if (edit.makePrivate())
        warn(`Your text is kept in ${edit.file}. Go on with: ${commandToResume(call, edit.file, renamed)}`);
    };
    let isInEditor = false;
    const onSignal = (signal: NodeJS.Signals): void => {
      // The terminal sends these to the editor too, whose affair they are.
      if (isInEditor && (signal === 'SIGINT' || signal === 'SIGQUIT')) return;
      tellKept();
      process.off(signal, onSignal).kill(process.pid, signal);
    };
    for (const signal of stopSignals) process.on(signal, onSignal);
    try {
      // Said now, since nothing can be said after a kill or a power cut.
      warn(`Editing ${edit.state.base.exists ? 'the' : 'the new'} page "${page.name}" in ${edit.file}`);
      const result = await page.finish(edit, {
        allowsMarkers: call.options['allow-markers'] ?? false,
        onEditor: (isOpen) => (isInEditor = isOpen),
      });
      edit.remove();
      report(call.options.json, { ...result, page: page.name }, () => [result.status]);
      return 0;
    } catch (error) {
      const code = exitCodeAfter(error);
      tellKept();
      return code;
    } finally {
      for (const signal of stopSignals) process.off(signal, onSignal);
    }
  },
});
