import { type Issue, RetinueError } from '@retinue/agent';

/** A request is refused. All of this is sent to the client. */
export class HttpError extends RetinueError {
  override readonly name: string;
  readonly status: number;
  readonly issues: Issue[] | undefined;

  constructor(status: number, name: string, message: string, issues?: Issue[]) {
    super(message);
    this.name = name;
    this.status = status;
    this.issues = issues;
  }
}

/** The error for a request that is not of the right shape. */
export function badRequest(message: string): HttpError {
  return new HttpError(400, 'InvalidRequestError', message);
}

/** A client's text, short enough to quote back. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}
