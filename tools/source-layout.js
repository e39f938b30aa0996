// The rules of the source's layout, as an ESLint plugin.
import path from 'node:path';

/** A folder of src/ may import only from those after it. */
const order = [
  ...['cli', 'index', 'compose', 'service', 'import', 'web', 'transport'],
  ...['engine', 'engine/commit', 'engine/decide', 'engine/open'],
  ...[
    'admin',
    'mirror',
    'history/audit',
    'actions',
    'plan',
    'history',
    'text',
    'spool',
    'site',
    'config',
    'keys',
  ],
  ...[
    'reader',
    'protocol',
    'schemes/table',
    'schemes/openpgp',
    'schemes/smime',
    'schemes/dkim',
    'schemes/ssh',
    'schemes',
    'mime',
    'disk',
    'threads',
    'errors',
  ],
];

/**
 * The folders and files that may write or start a program. No other may import one of them, so whatever is not
 * listed, as engine/open and engine/decide are not, cannot reach a write by any chain of imports.
 */
const writers = [
  ...[
    'cli',
    'index',
    'compose',
    'service',
    'import',
    'transport',
    'engine',
    'engine/commit',
    'admin',
    'mirror',
  ],
  ...['deliver', 'incoming', 'outbox', 'rejected', 'retention'].map((name) => `spool/${name}`),
  ...['awaited-outcomes', 'mailbox', 'mixed-state', 'scan-failures', 'sign-ins'].map(
    (name) => `spool/state/${name}`,
  ),
  ...[
    'web/sign-in/mail',
    'web/sign-in/sessions',
    'web/worker',
    'web/router',
    'web/front/front',
    'web/front/send-response',
  ],
  ...['site/site', 'site/hand-over', 'config/cache', 'keys/folder-index', 'schemes/openpgp/gnupg/program'],
  'schemes/ssh/keygen',
  ...['cache-file', 'lock', 'maildir-delivery', 'owner', 'program', 'write'].map((name) => `disk/${name}`),
];

/** It starts openssl, which turns bytes into bytes and changes no file. So whoever may import it need be no writer. */
const filter = 'schemes/smime/openssl';

/** These reach OpenPGP and S/MIME only through src/schemes. Finding armor in text needs no keys, and is open to them. */
const aboveSchemes = /^(?:engine|history|spool|reader)\//;

const writingModules = /^(?:node:(?:child_process|fs\/promises)|fs-extra)$/;
const readingCalls =
  /^(?:(?:access|close|exists|fstat|lstat|open|opendir|read|readdir|readFile|readlink|realpath|stat)Sync|constants)$/;

const source = path.resolve(import.meta.dirname, '../src');
const moduleOf = (file) => path.relative(source, file).replace(/\.[jt]s$/, '');
const folderOf = (name) =>
  order
    .filter((folder) => `${name}/`.startsWith(`${folder}/`))
    .sort((a, b) => b.length - a.length)
    .at(0);
const mayWrite = (name) => writers.includes(name) || writers.includes(folderOf(name) ?? '');

function faultOfImport(from, specifier, isTypeOnly) {
  if (specifier === 'openpgp')
    return /^schemes\/openpgp\/(?!quick\/)/.test(from) ? undefined : { messageId: 'scheme' };
  if (specifier === 'asn1js') return folderOf(from) === 'schemes/smime' ? undefined : { messageId: 'scheme' };
  const isOwn = specifier.startsWith('.');
  const to = isOwn ? moduleOf(path.resolve(source, path.dirname(from), specifier)) : specifier;
  const data = { from: folderOf(from), to };
  if (isOwn && order.indexOf(folderOf(to) ?? '') < order.indexOf(data.from ?? ''))
    return { messageId: 'order', data };
  if (aboveSchemes.test(from) && /^schemes\/(?:openpgp\/(?!packets\/armor$)|(?:smime|dkim|ssh)\/)/.test(to))
    return { messageId: 'scheme' };
  const writes = isOwn ? mayWrite(to) : writingModules.test(to);
  return writes && !isTypeOnly && !mayWrite(from) && from !== filter
    ? { messageId: 'writes', data }
    : undefined;
}

const layout = {
  meta: {
    messages: {
      unplaced: 'This folder has no place in the order of tools/source-layout.js.',
      order: 'src/{{from}} lies below {{to}}, and may not import it.',
      scheme: 'Reach OpenPGP and S/MIME through the interface in src/schemes.',
      writes: '{{to}} can write, and this file is not among the writers in tools/source-layout.js.',
    },
  },
  create(context) {
    const from = moduleOf(context.filename);
    const checkImport = (node) => {
      const isTypeOnly = (node.importKind ?? node.exportKind) === 'type';
      const fault = node.source?.value && faultOfImport(from, node.source.value, isTypeOnly);
      if (fault) context.report({ node, ...fault });
    };
    const checkCall = (node, name) => {
      if (!mayWrite(from) && from !== filter && !readingCalls.test(name))
        context.report({ node, messageId: 'writes', data: { to: `fs.${name}` } });
    };
    return {
      Program(node) {
        if (!folderOf(from)) context.report({ node, messageId: 'unplaced' });
      },
      'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': checkImport,
      'MemberExpression[object.name="fs"]': (node) => checkCall(node, node.property.name),
      'ImportDeclaration[source.value="node:fs"] > ImportSpecifier': (node) =>
        checkCall(node, node.imported.name),
    };
  },
};

export default { rules: { layout } };
