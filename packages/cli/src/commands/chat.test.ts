import { expect, it } from 'vitest';
import { GUARDED_TEAM, project, TEAM } from '../fixtures/retinue.ts';

it('talks to the top of the team, and goes on with the chat after a restart', async () => {
  const { retinue } = project();

  expect(
    await retinue(['chat', TEAM, '--chat', 'one'], 'Hello\n\nAgain \u001b[31m\n'),
  ).toMatchObject({
    code: 0,
    stdout: 'Message 1: Hello\nMessage 2: Again \\u001b[31m\n',
  });
  expect((await retinue(['chat', TEAM, '--chat', 'one'], 'Back')).stdout).toBe('Message 3: Back\n');
});

it("asks for a delegate's approval, and keeps it waiting over a restart", async () => {
  const { retinue } = project();
  const first = await retinue(['chat', TEAM, '--chat', 'one'], 'clerk pay\n');

  expect(first).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining('Clerk wants to call pay'),
  });
  expect((await retinue(['chat', TEAM, '--chat', 'one'], 'yes\nclerk pay\n\n')).stdout).toMatch(
    /paid.*\n.*execution-denied/,
  );
});

it('prints a call once, though its run pauses and resumes', async () => {
  const { stderr } = await project().retinue(['chat', TEAM], 'clerk pay\ny\nclerk count\n7\n');

  expect(stderr.match(/\w+ calls \w+/g)).toEqual([
    'FrontDesk calls clerk',
    'Clerk calls pay',
    'FrontDesk calls clerk',
    'Clerk calls count',
  ]);
});

it('asks a question again until the answer fits', async () => {
  const { code, stdout, stderr } = await project().retinue(
    ['chat', TEAM, '--agent', 'Clerk'],
    'count\nmany\n7\n',
  );

  expect({ code, stdout }).toEqual({ code: 0, stdout: 'Got 7.\n' });
  expect(stderr).toMatch(/How many\?.*expected number.*How many\?/s);
});

it('asks for the output of a tool that has no execute', async () => {
  const args = ['chat', TEAM, '--agent', 'Clerk'];

  expect(await project().retinue(args, 'locate\n{"city":"Oslo"}\n')).toMatchObject({
    stdout: 'Got {"city":"Oslo"}.\n',
    stderr: expect.stringContaining('Clerk calls locate with\n  input: "locate"'),
  });
});

it('takes messages again when a paused run cannot go on', async () => {
  const { retinue } = project();
  await retinue(['chat', TEAM, '--chat', 'one'], 'clerk pay\n');
  const { stdout } = await retinue(
    ['chat', TEAM, '--chat', 'one', '--agent', 'clerk'],
    'y\nHello\n',
  );

  expect(stdout).toBe('Message 2: Hello\n');
});

it('asks for an object field by field, takes it as JSON too, and shows a failed tool', async () => {
  const booking = {
    room: 'Cellar',
    guests: 4,
    contact: { name: '007', calls: true },
    dishes: ['soup', 'pie'],
    hour: null,
  };
  const { stdout, stderr } = await project().retinue(
    ['chat', TEAM, '--agent', 'Clerk'],
    `book\n2\n4\n007\nyes\nsoup, pie\n\n\nbook\n${JSON.stringify(booking)}\nbreak\n`,
  );

  expect(stdout.split('\n', 2)).toEqual(Array(2).fill(`Got ${JSON.stringify(booking)}.`));
  expect(stderr).toContain('room: Choose (1) Garden or (2) Cellar.');
  expect(stderr).toContain('guests (children too): Give a whole number, at least 1.');
  expect(stderr).toContain('break failed: The till is locked.');
  expect(stderr).not.toContain('{');
});

it('gives a new chat to the user local or to --user, and continues a chat as its user', async () => {
  const { retinue } = project();
  await retinue(['chat', TEAM], 'Hello\n');
  await retinue(['chat', TEAM, '--chat', 'one', '--user', 'ann'], 'Hello\n');
  await retinue(['chat', TEAM, '--chat', 'one'], 'Again\n');

  const runs = JSON.parse((await retinue(['runs', '--json'])).stdout);
  expect(runs.map(({ userId }) => userId)).toEqual(['ann', 'ann', 'local']);
  expect((await retinue(['chat', GUARDED_TEAM], '')).stderr).toContain('add --user ID');
});
