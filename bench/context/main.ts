// Whether stored chats and renderers keep their cost as they grow.
import { comparisons } from '../report.ts';
import { appending, fullLoad, windowing } from './long-chats.ts';
import { rendering } from './rendering.ts';

console.log(
  comparisons([await appending(), await windowing(), await fullLoad(), ...(await rendering())]),
);
