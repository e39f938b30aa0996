// It loads the parser only for a layer that needs it, so a site without certificates refuses S/MIME by its labels.
import type { Opener } from '../scheme.js';
import { type CertificateSource, certificatesFrom } from './certificates/source.js';
import { type CmsForm, cmsFormOf, forwardedCmsFormOf, unknownCertificate } from './forms.js';

const parser = () => import('./peel.js');

/** Without a source, it knows no certificate. S/MIME inside another signature is then that signer's own content. */
export function smimeOpener(source?: CertificateSource): Opener<CmsForm> {
  return {
    isLastResort: !source,
    formOf: cmsFormOf,
    forwardedFormOf: (entity) => source && forwardedCmsFormOf(entity),
    async peel(form, limits, now, seen) {
      const { isEncrypted, data, readings: [content = Buffer.alloc(0)] = [] } = form;
      if (isEncrypted) seen.encrypted = true;
      else seen.onCarrier?.(data);
      if (source) return (await parser()).peel(form, source, limits, now, seen);
      return isEncrypted ? undefined : { content, verdict: unknownCertificate() };
    },
    async strip(form, limits) {
      const { isEncrypted } = form;
      const content =
        form.readings?.[0] ??
        (await (await parser()).contentOf(form, source ?? certificatesFrom([]), limits));
      return content && { scheme: 'smime', content, isEncrypted, isSigned: !isEncrypted };
    },
  };
}
