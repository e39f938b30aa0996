// This module runs inside Thunderbird, where thunderbird.js calls it.
/* global Cc, ChromeUtils, Ci, Services */
const load = (url) => ChromeUtils.importESModule(`${url}.sys.mjs`);
const { MailServices } = load('resource:///modules/MailServices');
const { EnigmailKeyRing } = load('chrome://openpgp/content/modules/keyRing');
const { OpenPGPMasterpass } = load('chrome://openpgp/content/modules/masterpass');
const { PgpSqliteDb2 } = load('chrome://openpgp/content/modules/sqliteDb');
const { RNP } = load('chrome://openpgp/content/modules/RNP');

const mainWindow = () => Services.wm.getMostRecentWindow('mail:3pane');
const threePane = () => mainWindow().document.getElementById('tabmail').currentAbout3Pane;
const composer = () => Services.wm.getMostRecentWindow('msgcompose');
const field = (id) => composer().document.getElementById(id);
const draft = () => field('messageEditor').contentDocument;
const identity = () => MailServices.accounts.allIdentities[0];
const certificates = () => Cc['@mozilla.org/security/x509certdb;1'].getService(Ci.nsIX509CertDB);

function fileAt(path) {
  const file = Cc['@mozilla.org/file/local;1'].createInstance(Ci.nsIFile);
  file.initWithPath(path);
  return file;
}

export const hasStarted = () =>
  Boolean(mainWindow()?.gMailInit?.delayedStartupFinished && threePane()?.folderTree);

export const setPreference = (name, text) => Services.prefs.setStringPref(name, text);
export const setIdentity = (settings) => void Object.assign(identity(), settings);

/** The titles and dialog texts of all windows, to explain why a wait did not end. */
export function describeWindows() {
  return [...Services.wm.getEnumerator(null)].map(({ document }) =>
    [document.title, document.getElementById('infoBody')?.textContent].join(' ').trim(),
  );
}

/** Makes the key that the wizard offers first, and gives its public half. */
export async function makeKey() {
  const { fullName, email } = identity();
  const password = await OpenPGPMasterpass.retrieveOpenPGPPassword();
  const id = await RNP.genKey(`${fullName} <${email}>`, 'RSA', 3072, 3 * 365, password);
  await RNP.saveKeyRings();
  EnigmailKeyRing.clearCache();
  await PgpSqliteDb2.acceptAsPersonalKey(EnigmailKeyRing.getKeyById(id).fpr);
  identity().setUnicharAttribute('openpgp_key_id', id);
  return RNP.getPublicKey(`0x${id}`);
}

export async function acceptKey(armor) {
  await RNP.importPubkeyBlockAutoAcceptImpl(mainWindow(), armor, 'verified');
  EnigmailKeyRing.clearCache();
}

/** What Import does under Authorities in the Certificate Manager. It opens a dialog. */
export function importAuthority(path) {
  mainWindow().setTimeout(() => certificates().importCertsFromFile(fileAt(path), Ci.nsIX509Cert.CA_CERT));
}

/** Ticks the trust to identify email users in that dialog, once it is open, and clicks OK. */
export function trustForMail() {
  const { document } =
    [...Services.wm.getEnumerator(null)].find(({ location }) => location.href.includes('downloadcert')) ?? {};
  if (document?.readyState !== 'complete') return false;
  document.getElementById('trustEmail').click();
  document.querySelector('dialog').acceptDialog();
  return true;
}

const certificateWith = (fingerprint) =>
  certificates()
    .getCerts()
    .find(({ sha256Fingerprint }) => sha256Fingerprint.replaceAll(':', '') === fingerprint);

export const hasCertificate = (fingerprint) => Boolean(certificateWith(fingerprint));

/** Imports a PKCS #12 file, and selects its certificate for signing and for encryption. */
export function useCertificate({ archive, passphrase, fingerprint }) {
  const failure = certificates().importPKCS12File(fileAt(archive), passphrase);
  if (failure) throw new Error(`Importing ${archive} failed with the code ${failure}.`);
  const { displayName, dbKey } = certificateWith(fingerprint);
  for (const use of ['signing', 'encryption']) {
    identity().setUnicharAttribute(`${use}_cert_name`, displayName);
    identity().setCharAttribute(`${use}_cert_dbkey`, dbKey);
  }
}

/** Puts a mail, given as a string of bytes, into the inbox, selects it, and gives its key. */
export function receive(mail) {
  const root = MailServices.accounts.localFoldersServer.rootFolder.QueryInterface(Ci.nsIMsgLocalMailFolder);
  const inbox = root.getChildNamed('Inbox') ?? root.createLocalSubfolder('Inbox');
  const header = inbox.QueryInterface(Ci.nsIMsgLocalMailFolder).addMessage(mail);
  threePane().displayFolder(inbox);
  threePane().selectMessage(header);
  return header.messageKey;
}

/** What the message pane shows, once it has loaded the mail with this key. */
export function displayed(key) {
  const pane = threePane().messageBrowser.contentWindow;
  if (pane.gMessage?.messageKey !== key || !pane.msgLoaded) return null;
  const element = (id) => pane.document.getElementById(id);
  const content = element('messagepane').contentDocument;
  if (content.readyState !== 'complete' || !content.body) return null;
  if (!content.URL.endsWith(`number=${key}`)) return null;
  const icon = (id) =>
    element('cryptoBox').hidden || element(id).hidden ? 'no' : /(\w+)\.svg$/.exec(element(id).src)?.[1];
  return {
    subject: element('expandedsubjectBox').value.textContent,
    text: content.body.innerText,
    links: Array.from(content.links, ({ href }) => href),
    signed: icon('signedHdrIcon'),
    encrypted: icon('encryptedHdrIcon'),
    attachments: pane.currentAttachments.map(({ name }) => name),
  };
}

/** Gives a command of the main window's menus, such as `cmd_reply`. */
export const mainCommand = (name) => void mainWindow().goDoCommand(name);

/** Thunderbird's own handling of a mailto: link. A local account is never the default, so this names the identity. */
export const openLink = (link) =>
  void MailServices.compose.OpenComposeWindowWithURI(null, Services.io.newURI(link), identity());

/** Fills the clipboard as another program would: with a text for each of these media types. */
export function copy(texts) {
  const offer = Cc['@mozilla.org/widget/transferable;1'].createInstance(Ci.nsITransferable);
  offer.init(null);
  for (const [type, data] of Object.entries(texts)) {
    offer.addDataFlavor(type);
    const text = Cc['@mozilla.org/supports-string;1'].createInstance(Ci.nsISupportsString);
    offer.setTransferData(type, Object.assign(text, { data }));
  }
  Services.clipboard.setData(offer, null, Services.clipboard.kGlobalClipboard);
}

export const draftText = () => draft().body.innerText;

export const isEncrypting = () => composer().gSendEncrypted;
export const isComposing = () => Boolean(composer());
export const composerIsReady = () => Boolean(composer()?.composeEditorReady && composer().gLoadingComplete);
export const composerHasFocus = () => Services.focus.activeWindow === composer();
export const closeComposer = () => void composer()?.close();

let pauses = 0;

/** Counts the Pause key, which does nothing, and so can mark the end of what was typed. */
export function countPauses() {
  composer().addEventListener('keyup', ({ key }) => (pauses += Number(key === 'Pause')), true);
}

export const pausesSeen = () => pauses;

export const focus = (id) => void field(id).focus();
export const click = (id) => void field(id).click();
export const composerCommand = (name) => void composer().goDoCommand(name);
export const edit = (command, value) => draft().execCommand(command, false, value);

function placeOf(text, document) {
  const nodes = document.createTreeWalker(document.body, mainWindow().NodeFilter.SHOW_TEXT);
  while (nodes.nextNode()) {
    const start = nodes.currentNode.data.indexOf(text);
    if (start >= 0) return [nodes.currentNode, start];
  }
  throw new Error(`The mail does not say "${text}": ${document.body.innerHTML}`);
}

/** Selects the first occurrence of a text in the draft. */
export function select(text) {
  const [node, start] = placeOf(text, draft());
  draft()
    .getSelection()
    .setBaseAndExtent(node, start, node, start + text.length);
}

/** Copies the mail that is shown, from this text to its end. */
export function copyShown(text) {
  const { document, docShell } =
    threePane().messageBrowser.contentDocument.getElementById('messagepane').contentWindow;
  const { body } = document;
  document.getSelection().setBaseAndExtent(...placeOf(text, document), body, body.childNodes.length);
  docShell.docViewer.QueryInterface(Ci.nsIDocumentViewerEdit).copySelection();
}

/** What the Insert Image dialog does with a file. */
export function insertPicture(name, base64, alt) {
  const src = `data:image/png;filename=${encodeURIComponent(name)};base64,${base64}`;
  const picture = Object.assign(draft().createElement('img'), { src, alt });
  picture.setAttribute('moz-do-not-send', 'false');
  composer().GetCurrentEditor().insertElementAtSelection(picture, true);
}

export async function attach(path) {
  await composer().AddAttachments([composer().FileToAttachment(fileAt(path))]);
}

/** The recipients that Thunderbird finds no key for, once it has looked. */
export function recipientsWithoutKey() {
  const window = composer();
  if (window.gCheckEncryptionStateCompletionIsPending) return null;
  return window.gSelectedTechnologyIsPGP ? window.gEmailsWithMissingKeys : window.gEmailsWithMissingCerts;
}
