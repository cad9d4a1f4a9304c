/** Something that the user gave cannot be used. The message is one line and says what would work. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** Why an operation failed, in a user's words if the cause is a common file error. */
export function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);

  return ('code' in error && fileErrors[String(error.code)]) || error.message;
}

const fileErrors: Record<string, string> = {
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  ELOOP: 'its links form a loop',
  ENOENT: 'it does not exist',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'it is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the disk is read-only',
};
