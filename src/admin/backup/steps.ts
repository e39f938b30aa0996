export type ArchiveStep = 'waiting' | 'writing' | 'verifying' | 'unpacking';

/** Told how many bytes of a step are done. While an archive is written, their total is not known. */
export type ArchiveProgress = (step: ArchiveStep, bytes: number, total?: number) => void;
