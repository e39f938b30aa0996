// It loads the parser only for a layer that needs it, so a site without certificates refuses S/MIME by its labels.
import type { Opener } from '../scheme.js';
import type { CertificateSource } from './certificates/certificate.js';
import { type CmsForm, cmsFormOf, forwardedCmsFormOf, unknownCertificate } from './forms.js';

const parser = () => import('./peel.js');

/** Without a source, it knows no certificate. S/MIME inside another signature is then that signer's own content. */
export function smimeOpener(source?: CertificateSource): Opener<CmsForm> {
  return {
    scheme: 'smime',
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
    strip: async (form, limits) => (await parser()).strip(form, source, limits),
  };
}
